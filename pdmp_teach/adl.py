"""The alternative deterministic limit of a full model: every wait replaced by its mean.

Each promoter has one clock, started when it enters a state. An exit's mean wait is the integral
of its survival function, which we get by looking ahead along the current flow. The exit with the
earliest mean wins. An exit that may never happen has an infinite mean, except that we stop looking
ahead once the chance of still waiting is below exp(-40), and count that as no chance.

Another promoter's switch does not restart the clock. It does change the flow, so the part of the
integral that still lies ahead is taken again. Without that, a neighbour that happened to be
bound for an instant would be forecast to stay bound for ever. In the VKBL model such forecasts
silence the activator for hours, at irregular times, and act as noise.
"""

import math
from typing import NamedTuple

import numpy as np

from pdmp_teach import rosenbrock
from pdmp_teach.closed_form import CERTAIN, NEVER, NODES, WEIGHTS
from pdmp_teach.compiled import kernel
from pdmp_teach.model import Model
from pdmp_teach.pdmp import PdmpWalker, flow_terms, follow, select_terms
from pdmp_teach.rosenbrock import Flow, Solver
from pdmp_teach.tables import Flags, Floats, Indices, Integers
from pdmp_teach.walker import EXPLODED, PAUSED, Cursor, log

LONGEST_LOOK = 100_000  # solver steps


class Clocks(NamedTuple):
    owners: Integers  # [exit]: its promoter
    sources: Integers  # [exit]: the entry of the state vector that it leaves
    causes: Integers  # [exit]: a reaction that takes it
    rates: Floats  # [exit]: its rate, if that is constant
    hazards: Integers  # [exit]: if not, the solver's variable for its integrated hazard, or -1
    areas: Floats  # [variable]: the integral so far of the survival function exp(-hazard)
    started: Floats  # [promoter]: when it entered its state


@kernel
def survival_area(solver: Solver, hazard: int, h: float) -> float:
    """The integral of exp(-H) over the last step."""
    area = 0.0
    for k in range(NODES.size):
        area += h * WEIGHTS[k] * math.exp(-rosenbrock.interpolate(solver, hazard, NODES[k]))
    return area


@kernel
def area_ahead(
    flow: Flow, now: Solver, ahead: Solver, n: int, hazard: int, tolerance: float, cursor: Cursor
) -> float:
    """The integral of exp(-H) from now on, or infinity if the exit may never be taken."""
    for i in range(now.peak.size):
        ahead.y[i], ahead.peak[i] = now.y[i], now.peak[i]
    h, area = cursor.step, 0.0
    for _ in range(LONGEST_LOOK):
        if ahead.y[hazard] > CERTAIN:
            return area
        if not 1e-290 < h < NEVER:
            break
        rosenbrock.step(flow, ahead, h)
        cursor.work += 1
        # Errors matter less as the survival falls. H must change little for Gauss's rule to hold.
        allowed = min(max(1e-3, tolerance), tolerance * math.exp(ahead.y[hazard] / 2))
        change = ahead.end[hazard] - ahead.y[hazard]
        error = max(rosenbrock.step_error(ahead, n, allowed), (change / 4) ** 5)
        if error <= 1:
            area += survival_area(ahead, hazard, h)
            for i in range(now.peak.size):
                ahead.y[i] = max(0.0, ahead.end[i])
                ahead.peak[i] = max(ahead.peak[i], ahead.y[i])
        h = rosenbrock.next_step(h, error)
    return np.inf


@kernel
def flow_on_schedule(
    terms: Flow,
    needs: Indices,
    room: Flow,
    solver: Solver,
    ahead: Solver,
    n: int,
    tolerance: float,
    clocks: Clocks,
    changes: Floats,
    noted: Flags,
    state: Floats,
    cursor: Cursor,
    grid: Floats,
    out: Floats,
    times: Floats,
    causes: Integers,
) -> int:
    flow = select_terms(terms, needs, state, room)
    while cursor.work < cursor.pause and cursor.logged < times.size - 1:
        if cursor.target < 0:  # Here `target` is the time of the next switch, and `exit` its way.
            cursor.target = np.inf
            for e in range(clocks.owners.size):
                if state[clocks.sources[e]] > 0:
                    i, mean = clocks.hazards[e], 1 / clocks.rates[e]
                    if i >= 0:
                        mean = area_ahead(flow, solver, ahead, n, i, tolerance, cursor)
                        mean += clocks.areas[i]
                    if clocks.started[clocks.owners[e]] + mean < cursor.target:
                        cursor.target, cursor.exit = clocks.started[clocks.owners[e]] + mean, e

        h = min(cursor.step, cursor.target - cursor.t)
        arrives = h == cursor.target - cursor.t
        cursor.work += 1
        if h > 0:
            rosenbrock.step(flow, solver, h)
            error = rosenbrock.step_error(solver, n, tolerance)
            if error > 1 or not arrives:
                cursor.step = rosenbrock.next_step(h, error)
            if not cursor.step > 1e-290:
                return EXPLODED
            if error > 1:
                continue
            status = follow(solver, h, 1.0, n, state, cursor, grid, out, times, causes)
            if status != PAUSED:
                return status
            for i in range(n, solver.peak.size):
                clocks.areas[i] += survival_area(solver, i, h)
                solver.y[i] = solver.end[i]
        if arrives:
            r, promoter = clocks.causes[cursor.exit], clocks.owners[cursor.exit]
            for i in range(n, state.size):
                state[i] += changes[r, i]
            if noted[r]:
                log(cursor, times, causes, cursor.t, r)
            flow = select_terms(terms, needs, state, room)
            clocks.started[promoter], cursor.target = cursor.t, -1.0
            for e in range(clocks.owners.size):
                if clocks.owners[e] == promoter and clocks.hazards[e] >= 0:
                    solver.y[clocks.hazards[e]] = clocks.areas[clocks.hazards[e]] = 0.0
    return PAUSED


class AdlWalker(PdmpWalker):
    patience = 3_000_000

    def __init__(self, model: Model, rng: np.random.Generator, tolerance: float) -> None:
        super().__init__(model, rng, tolerance)
        tables, n = self.tables, len(model.species)
        owner = {s: p for p, states in enumerate(model.promoters.values()) for s in states}
        exits: dict[tuple[int, int], list[int]] = {}  # Reactions with one effect are one exit.
        for r in self.jumps.tolist():
            if sum(name in owner for name, _ in model._reactions[r].reactants) > 1:
                raise ValueError(
                    f"The ADL gives each promoter its own clock, so it is not defined for "
                    f"'{model._reactions[r]}', which involves two. Merge them into one promoter."
                )
            change = tables.changes[r, n:]
            exits.setdefault((n + int(change.argmin()), int(change.argmax())), []).append(r)

        # The PDMP has one hazard in all. Here each exit with a changing rate needs its own,
        # though exits from different states of a promoter can take turns with the same variable.
        reactions, rows = flow_terms(model)[2], self.terms.rows.copy()
        weights = np.where(rows < n, self.terms.weights, 0.0)
        variables: dict[tuple[int, int], int] = {}
        used = dict.fromkeys(range(n, len(tables.names)), 0)
        hazards = np.full(len(exits), -1, np.int64)
        for e, ((source, _), group) in enumerate(exits.items()):
            if (tables.reactants[group] < n).any():
                used[source] += 1
                key = owner[tables.names[source]], used[source]
                hazards[e] = variables.setdefault(key, n + len(variables))
                own = np.isin(reactions, group)
                rows[own], weights[own] = hazards[e], self.terms.weights[own]
        start = np.append(self.state[:n], np.zeros(len(variables)))
        factors = np.where(self.terms.factors < n, self.terms.factors, start.size)
        self.terms = Flow(weights, rows, factors.astype(np.uint32))
        self.solver, self.ahead = (rosenbrock.new_solver(start, tables.breeds) for _ in range(2))
        self.clocks = Clocks(
            owners=np.array([owner[tables.names[source]] for source, _ in exits], np.int64),
            sources=np.array([source for source, _ in exits], np.int64),
            causes=np.array([group[0] for group in exits.values()], np.int64),
            rates=np.array([tables.rates[group].sum() for group in exits.values()]),
            hazards=hazards,
            areas=np.zeros(start.size),
            started=np.zeros(len(model.promoters)),
        )
        self.cursor["target"] = -1.0

    def advance(self, grid: Floats, out: Floats, times: Floats, causes: Integers) -> int:
        return flow_on_schedule(
            self.terms, self.needs, self.room, self.solver, self.ahead, len(self.model.species),
            self.tolerance, self.clocks, self.tables.changes, self.noted,
            self.state, self.cursor, grid, out, times, causes,
        )  # fmt: skip
