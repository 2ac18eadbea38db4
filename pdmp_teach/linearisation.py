"""The limit of infinitely fast titration, in which every flow has a closed form.

Only one of the two titrating species is then present at a time, so a single variable describes
both: the excess w, which is the first species minus the second. A *box* is a promoter state
together with a sign of w.
"""

from typing import Any, NamedTuple, NoReturn

import numpy as np

from pdmp_teach import display, models
from pdmp_teach.closed_form import Box, amounts
from pdmp_teach.model import Model, check_model
from pdmp_teach.tables import Flags, Floats, Integers, tabulate


class Excess(NamedTuple):
    """The flow of w. Side 0 is w > 0, and side 1 is w < 0."""

    start: float  # w at time 0
    start_drive: float  # the net production rate at time 0, when it lags
    drives: Floats  # [state]: b_s, the net production rate that each promoter state leads to
    decays: Floats  # [side]
    lag: float  # delta_r, the rate at which production follows the promoter, or 0 for "at once"
    dimer: float  # the dissociation constant K_2 if it is a dimer that binds, or else 0


class Exits(NamedTuple):
    """The switches. The rate of each is a constant plus a slope times the amount of binder."""

    sources: Integers
    targets: Integers
    constants: Floats  # [exit, side]
    slopes: Floats  # [exit, side]
    punctual: Flags  # which exits come after their mean wait, and not at random
    causes: Integers  # the reaction that stands for each exit in the log


class Linearised(Model):
    """A model that has been through `linearise`. It keeps its reactions, and reads them anew."""

    _methods = ("pdmp", "adl")
    _pair: tuple[str, str]  # the species in excess when w > 0, and when w < 0
    _excess: Excess
    _exits: Exits

    def _finish(self) -> None:
        self._read_flow()
        drives, (first, second) = self._excess.drives, self._pair
        if not drives.min() < 0 < drives.max():
            winner, loser = (first, second) if drives.max() > 0 else (second, first)
            refuse(
                f"{winner} always wins. In no promoter state is {loser} made faster than {winner} "
                f"(the differences, {first} minus {second}, are "
                f"{', '.join(f'{drive:.4g}' for drive in drives)}), so titration never changes "
                "sides. Alter the production rates"
            )
        self._exits = self._read_exits()

    def _read_flow(self) -> None:
        raise NotImplementedError

    def _binders(self) -> tuple[str, ...]:
        """The species that can drive a switch on each side."""
        return self._pair

    def _expand(self, t: Floats, w: Floats, drive: Floats) -> dict[str, Floats]:
        """Recover the concentrations from the excess and the net production rate."""
        return {self._pair[0]: np.maximum(w, 0), self._pair[1]: np.maximum(-w, 0)}

    def _signed(self, species: str, level: float) -> float:
        """The value of w at which a species has this concentration."""
        return level if species == self._pair[0] else -level

    def _read_exits(self) -> Exits:
        [states] = self.promoters.values()
        rows: dict[tuple[int, int], tuple[int, Floats]] = {}
        for r, (reaction, rate) in enumerate(zip(self._reactions, self._rates, strict=True)):
            if self._is_jump(reaction):
                route = reaction.route(states)
                constants, slopes = rows.setdefault(route, (r, np.zeros((2, 2))))[1]
                match [pair for pair in reaction.reactants if pair[0] not in states]:
                    case []:
                        constants += rate
                    case [(name, 1)] if name in self._binders():
                        slopes[self._binders().index(name)] += rate
                    case _:
                        refuse(f"the switch '{reaction}' needs more than one molecule")
        if not rows:
            refuse("its promoter never switches")
        sources, targets = np.array(list(rows), dtype=np.int64).T.copy()
        constants, slopes = np.stack([row[1] for row in rows.values()], axis=1)
        causes = np.array([row[0] for row in rows.values()], dtype=np.int64)
        return Exits(sources, targets, constants, slopes, np.zeros(len(rows), bool), causes)

    def _box_equations(self, maths: display.Html, state: int, side: int) -> list[tuple[str, str]]:
        """Each equation of the flow in a box, as (variable, right-hand side)."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return f"{type(self).__name__}{super().__repr__().removeprefix('Model')}"

    def _repr_html_(self) -> str:
        return display.boxes_as_html(self)


class LinearisedCircuit(Linearised):
    """Two species that titrate each other, with one promoter: the ATC, the RTC and their kin."""

    def _read_flow(self) -> None:
        if len(self.species) != 2 or len(self.promoters) != 1:
            refuse(
                f"it has {len(self.species)} species and {len(self.promoters)} promoters, and is "
                "not pt.models.kb(). Linearisation needs two species that titrate each other, and "
                "one promoter"
            )
        self._pair = first, second = self.species[0], self.species[1]
        drives, decays, titration = np.zeros(len(self._states)), np.zeros(2), 0.0
        for reaction, rate in zip(self._reactions, self._rates, strict=True):
            reactants = dict(reaction.reactants)
            if self._is_jump(reaction) or rate == 0:
                continue
            if not reactants.keys() & set(self._pair):
                active = [reactants.keys() <= {state} for state in self._states]
                drives[active] += rate * (reaction.change(first) - reaction.change(second))
            elif not reaction.products and reactants in ({first: 1}, {second: 1}):
                decays[int(second in reactants)] += rate
            elif not reaction.products and reactants == {first: 1, second: 1}:
                titration += rate
            else:
                refuse(
                    f"'{reaction}' is not production at a constant rate, simple decay, or the "
                    f"titration '{first} + {second} ->'"
                )
        if not titration:
            refuse(f"there is no titration '{first} + {second} ->' with a rate above zero")
        start = self.initial[first] - self.initial[second]
        self._excess = Excess(start, 0.0, drives, decays, lag=0.0, dimer=0.0)

    def _box_equations(self, maths: display.Html, state: int, side: int) -> list[tuple[str, str]]:
        winner, loser = self._pair[side], self._pair[1 - side]
        made, lost, decay = [], [], []
        for reaction in self._reactions:
            names = dict(reaction.reactants).keys()
            if self._is_jump(reaction):
                continue
            if names <= {self._states[state]}:
                made += [maths.flux(self, reaction)] * reaction.change(winner)
                lost += [maths.flux(self, reaction)] * reaction.change(loser)
            elif names == {winner}:
                decay.append(maths.flux(self, reaction))
        velocity = f" {maths.minus} ".join([" + ".join(made), *lost, *decay]).strip()
        return [(maths.concentration(self, winner), velocity or "0")]


class LinearisedKB(Linearised):
    """The KB clock with fast dimerisation and irreversible titration.

    The excess is the free activator, A + 2 A2, minus the free inhibitor. Its production lags
    behind the promoter, because it goes through mRNA.
    """

    def _read_flow(self) -> None:
        p, start = self.parameters, self.initial
        for name in ("delta_m", "beta", "mrna_turnover", "gamma", "epsilon_1"):
            if p[name] == 0:
                refuse(f"{name} is zero, and the closed forms divide by it")
        self._pair = "A", "I"
        transcription = np.array([p[self._transcription(s)] for s in range(len(self._states))])
        self._excess = Excess(
            start=start["A"] + 2 * start["A2"] - start["I"],
            start_drive=p["mrna_turnover"] * p["beta"] * (start["rA"] - start["rI"]),
            drives=p["beta"] * (p["rho_0"] - transcription) / p["delta_m"],
            decays=np.full(2, p["delta_p"]),
            lag=p["mrna_turnover"] * p["delta_m"],
            dimer=p["epsilon_1"] / p["gamma"],
        )

    def _transcription(self, state: int) -> str:
        return "rho_f" if self._states[state] == "G0" else "rho_b"

    def _binders(self) -> tuple[str, ...]:
        return ("A2",)

    def _expand(self, t: Floats, w: Floats, drive: Floats) -> dict[str, Floats]:
        p, start = self.parameters, self.initial
        lag, dimer = self._excess.lag, self._excess.dimer
        translation, steady = p["mrna_turnover"] * p["beta"], p["rho_0"] / lag
        mrna = steady + (start["rA"] - steady) * np.exp(-lag * t)
        # The activator's total, free or not, takes no notice of the promoter.
        total = Box(
            start=start["A"] + 2 * start["A2"] + start["AI"],
            drive=translation * steady,
            lagging=translation * (start["rA"] - steady),
            decay=p["delta_p"],
            lag=lag,
            dimer=0.0,
        )
        free = np.maximum(w, 0)
        monomer = 2 * free / (1 + np.sqrt(1 + 8 * free / dimer))
        return {
            "rA": mrna,
            "rI": np.maximum(mrna - drive / translation, 0),
            "A": monomer,
            "A2": monomer**2 / dimer,
            "I": np.maximum(-w, 0),
            "AI": np.maximum(amounts(total, t) - free, 0),
        }

    def _signed(self, species: str, level: float) -> float:
        dimer = self._excess.dimer
        if species not in ("A", "A2", "I"):
            raise ValueError(
                f"In the linearised KB model, put the marker on A, A2 or I, not {species}."
            )
        monomer = level if species == "A" else (level * dimer) ** 0.5
        return -level if species == "I" else monomer + 2 * monomer**2 / dimer

    def _box_equations(self, maths: display.Html, state: int, side: int) -> list[tuple[str, str]]:
        s, space, minus = maths.symbol, maths.space, maths.minus
        name, gain, loss = [("a", "r_A", "r_I"), ("z", "r_I", "r_A")][side]
        scale = "" if self.parameters["mrna_turnover"] == 1 else s("mrna_turnover") + space
        rho = s(self._transcription(state))
        return [
            (s("r_I"), f"{rho} {minus} {scale}{s('delta_m')}{space}{s('r_I')}"),
            (
                s(name),
                f"{scale}{s('beta')}{space}({s(gain)} {minus} {s(loss)}) "
                f"{minus} {s('delta_p')}{space}{s(name)}",
            ),
        ]


class ReducedKB(LinearisedKB):
    """The linearised KB clock in which only unbinding is left to chance."""

    def _read_exits(self) -> Exits:
        exits = super()._read_exits()
        binding = exits.targets > exits.sources
        exits.constants[:, 0] = 0  # Unbinding waits until the activator is gone.
        exits.punctual[binding] = True
        exits.targets[binding] = len(self._states) - 1
        return Exits._make(column[~binding | (exits.sources == 0)] for column in exits)


def refuse(reason: str) -> NoReturn:
    raise ValueError(f"Cannot linearise this model: {reason}. The full model runs under 'pdmp'.")


def linearise(model: Model) -> Model:
    """Take the limit of infinitely fast titration, in which the flows have closed forms.

    The result runs under ``"pdmp"`` and ``"adl"`` with no ODE solver, and its paths list the
    `boxes` that they visit. The titration rate no longer has any effect. If both species are
    present at the start, they cancel at once.

    Parameters
    ----------
    model : Model
        The ATC or RTC, or any circuit like them: one promoter, and two species that are made at
        constant rates, decay, and remove each other in pairs. Or `models.kb`, whose dimerisation
        is then taken to be at equilibrium and whose titration to be irreversible. Each species
        must outproduce the other in some promoter state.

    Returns
    -------
    Model

    Examples
    --------
    >>> pt.periods(pt.linearise(pt.models.atc()), "adl", 3).round(4)
    array([4.7462, 4.7462, 4.7462])
    """
    if isinstance(model, Linearised):
        return model
    sites = len(check_model(model)._states) - 1
    is_kb = "A2" in model.species and sites > 0
    is_kb = is_kb and sorted(model._reactions) == sorted(models.kb(sites)._reactions)
    return model._replace(LinearisedKB if is_kb else LinearisedCircuit)


def check_linearised(model: Any) -> Linearised:
    if not isinstance(model, Linearised):
        check_model(model)
        raise ValueError("This needs closed-form flows, so pass it pt.linearise(model).")
    return model


def starting_state(model: Linearised) -> int:
    return int(tabulate(model).initial[len(model.species) : -1].argmax())
