"""Argument checks. Every message names the argument and says how to mend it."""

import contextlib
import difflib
import math
import numbers
from collections.abc import Iterable, Mapping
from typing import Any

from pdmp_teach.machine import installed_memory


class SimulationError(ValueError):
    """The model was well formed, but it exploded, died out or did not cycle.

    Examples
    --------
    >>> try:
    ...     pt.periods(pt.models.atc(), "adiabatic", 10)
    ... except pt.SimulationError:
    ...     print("no cycle")
    no cycle
    """


def finite(name: str, value: Any) -> float:
    """Return `value` as a float, unless it is NaN, infinite or not a number."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        with contextlib.suppress(OverflowError):
            if math.isfinite(value):
                return float(value)
    raise ValueError(f"{name} must be a finite number, not {value!r}.")


def non_negative(name: str, value: Any) -> float:
    if finite(name, value) < 0:
        raise ValueError(f"{name} must be zero or more, not {value}.")
    return float(value)


def positive(name: str, value: Any) -> float:
    if finite(name, value) <= 0:
        raise ValueError(f"{name} must be greater than zero, not {value}.")
    return float(value)


def whole(name: str, value: Any, least: int = 0) -> int:
    """Return `value` as an int. A float such as 1e5 counts as whole."""
    number = finite(name, value)
    if number != math.floor(number) or number < least:
        raise ValueError(f"{name} must be a whole number, {least} or more, not {value}.")
    return int(value)


def mapping(name: str, value: Any, example: str) -> dict[Any, Any]:
    if value is None:
        return {}
    if not isinstance(value, Mapping):
        raise ValueError(f"{name} must be a dictionary such as {example}, not {value!r}.")
    return dict(value)


def unknown(kind: str, name: Any, known: Iterable[str]) -> str:
    """Word the complaint about a name that is not among the `known` ones."""
    lowered = {choice.lower(): choice for choice in known}
    close = difflib.get_close_matches(str(name).lower(), lowered, n=1)
    guess = f" Did you mean {lowered[close[0]]!r}?" if close else ""
    choices = f"Choose from: {', '.join(known)}." if lowered else "There are none."
    return f"Unknown {kind} {name!r}.{guess} {choices}"


def one_of(kind: str, name: Any, known: Iterable[str]) -> str:
    known = list(known)
    if not isinstance(name, str) or name not in known:
        raise ValueError(unknown(kind, name, known))
    return name


def fits_in_memory(what: str, size: float, mend: str) -> None:
    """Refuse a job of `size` bytes before it starts, rather than lose the notebook's kernel."""
    allowed = installed_memory() / 2
    if size > allowed:
        raise ValueError(
            f"{what} would need about {size / 2**30:.3g} GB, too large for this computer's "
            f"memory (the limit is half of it, {allowed / 2**30:.3g} GB). {mend}"
        )
