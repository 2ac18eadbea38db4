"""The reaction notation: text in, a list of reactions out."""

import ast
import math
import operator
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from pdmp_teach import checks

NAME = r"[^\W\d]\w*"
NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
TERM = re.compile(rf"(?:([0-9]{{1,9}})\s*\*?\s*)?({NAME})")
TOKEN = re.compile(rf"(?P<number>{NUMBER})|(?P<name>{NAME})|(?P<other>\S)")
ARROW = re.compile(r"<->|->|⇌|→")
NOTHING = ("", "0", "∅")
MOST_REACTANTS = 12

FUNCTIONS: dict[str, Callable[[float], float]] = {
    "sqrt": math.sqrt,
    "exp": math.exp,
    "log": math.log,
}
OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}


class Reaction(NamedTuple):
    """One reaction. Each side is a tuple of (name, number of copies) pairs."""

    reactants: tuple[tuple[str, int], ...]
    products: tuple[tuple[str, int], ...]
    rate: str

    def change(self, name: str) -> int:
        """Net number of copies of `name` that one firing makes."""
        return dict(self.products).get(name, 0) - dict(self.reactants).get(name, 0)

    def route(self, states: Sequence[str]) -> tuple[int, int]:
        """The indices, among a promoter's `states`, that this switch goes from and to."""
        changes = [self.change(state) for state in states]
        return changes.index(-1), changes.index(1)

    def scheme(self, arrow: str = "->", nothing: str = "") -> str:
        left, right = (
            " + ".join(name if copies == 1 else f"{copies} {name}" for name, copies in side)
            for side in (self.reactants, self.products)
        )
        return f"{left or nothing} {arrow} {right or nothing}".strip()

    def __str__(self) -> str:
        return f"{self.scheme()} : {self.rate}"


def parse(text: str) -> list[tuple[str, Reaction]]:
    """Read one reaction a line. Each comes back with a label for use in error messages."""
    if not isinstance(text, str):
        raise ValueError(
            f"reactions must be text with one reaction a line, such as 'A + B -> C : k', "
            f"not a {type(text).__name__}."
        )
    reactions = []
    for number, line in enumerate(text.lstrip("\ufeff").strip().splitlines(), start=1):
        line = line.partition("#")[0].strip()
        if line:
            label = f"Reaction on line {number}, {line!r}"
            try:
                reactions += [(label, reaction) for reaction in parse_line(line)]
            except ValueError as error:
                raise ValueError(f"{label}: {error}") from None
    if not reactions:
        raise ValueError("The model has no reactions. Write one a line, as in 'A + B -> C : k'.")
    return reactions


def parse_line(line: str) -> list[Reaction]:
    scheme, _, rate_text = line.partition(":")
    arrows = ARROW.findall(scheme)
    if len(arrows) != 1:
        raise ValueError("it needs exactly one arrow, as in 'A + B -> C : k'.")
    if not rate_text.strip():
        raise ValueError("it has no rate. Give one after a colon, as in 'A + B -> C : k'.")
    left, right = (parse_side(side) for side in ARROW.split(scheme))
    if dict(left) == dict(right):
        raise ValueError("it changes nothing. Make the two sides differ, or remove the line.")
    directions = [(left, right), (right, left)] if arrows[0] in ("<->", "⇌") else [(left, right)]
    rates = [rate.strip() for rate in rate_text.split(",")]
    if len(rates) != len(directions):
        raise ValueError("'->' takes one rate and '<->' takes two, as in 'A <-> B : k1, k2'.")
    if any(sum(dict(side).values()) > MOST_REACTANTS for side, _ in directions):
        raise ValueError(f"it has more than {MOST_REACTANTS} reactants. Split it into steps.")
    return [Reaction(*sides, rate) for sides, rate in zip(directions, rates, strict=True)]


def parse_side(side: str) -> tuple[tuple[str, int], ...]:
    if side.strip() in NOTHING:
        return ()
    copies: dict[str, int] = {}
    for term in side.split("+"):
        match = TERM.fullmatch(term.strip())
        if not match or int(match[1] or 1) == 0:
            raise ValueError(
                f"cannot read {term.strip()!r}. Write names joined by '+', each with an optional "
                "whole number of copies, as in '2 A + B'."
            )
        copies[match[2]] = copies.get(match[2], 0) + int(match[1] or 1)
    return tuple(copies.items())


def names_in(rate: str) -> list[str]:
    return [token[0] for token in TOKEN.finditer(rate) if token["name"]]


def evaluate(rate: str, parameters: Mapping[str, float]) -> float:
    """Work out a rate such as ``2 * sqrt(a * b)``. It is arithmetic only: no code is run."""

    # Values replace names before Python's parser sees the text, so `lambda` is a legal name.
    def substitute(token: re.Match[str]) -> str:
        word = token[0]
        if token["name"] and word in parameters:
            return f"({parameters[word]!r})"
        if token["name"] and word not in FUNCTIONS:
            raise ValueError(
                f"{checks.unknown('parameter', word, parameters)} "
                f"Give it a value with parameters={{{word!r}: ...}}."
            )
        return "**" if word == "^" else word

    arithmetic = TOKEN.sub(substitute, rate)
    try:
        value = calculate(ast.parse(arithmetic, mode="eval").body)
    except (SyntaxError, RecursionError, MemoryError):
        raise ValueError(
            f"cannot read the rate {rate!r}. Use numbers, parameters, + - * / **, brackets, "
            "sqrt, exp and log, with every * written out."
        ) from None
    except (ArithmeticError, ValueError) as error:
        raise ValueError(f"the rate {rate!r} has no value ({error}).") from None
    if not 0 <= value < math.inf:
        raise ValueError(f"the rate {rate!r} is {value:g}. A rate must be finite and not negative.")
    return value


def calculate(node: Any) -> float:
    match node:
        case ast.Constant(value=int() | float() as number):
            return float(number)
        case ast.BinOp(left, op, right) if type(op) in OPERATORS:
            return OPERATORS[type(op)](calculate(left), calculate(right))
        case ast.UnaryOp(op, operand) if type(op) in OPERATORS:
            return OPERATORS[type(op)](calculate(operand))
        case ast.Call(ast.Name(name), [argument], []) if name in FUNCTIONS:
            return FUNCTIONS[name](calculate(argument))
    raise SyntaxError
