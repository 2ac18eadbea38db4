"""The steady state of a one-site linearised circuit: its density, and the law of its period.

While the promoter is free the excess w rises with velocity v0(w), and while it is bound w falls
with velocity v1(w). In the steady state as much probability passes each w upwards as downwards:

    v0 p0 = -v1 p1 = J(w),        d(log J)/dw = -(binding rate) / v0 - (unbinding rate) / v1.

Integrated from w = 0, the first term is the binding hazard met in rising to w, and the second
is the unbinding rate times the time taken to fall back. Bindings happen at w with density
proportional to the binding rate times p0. A period is a bound spell that starts from such a w,
and then a wait for the next binding, so its law is a double integral over closed forms.

Chapter 7 derives all this. Here a point w > 0 is located by its *age*, the time that a free
promoter takes to reach it from w = 0, because the densities have no spike in that variable.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from pdmp_teach import closed_form as cf
from pdmp_teach.closed_form import CERTAIN, Box, rise, rise_time
from pdmp_teach.compiled import kernel
from pdmp_teach.linearisation import LinearisedCircuit, check_linearised
from pdmp_teach.model import Model
from pdmp_teach.survival import Law
from pdmp_teach.tables import Floats


def graded_rule(levels: int) -> tuple[Floats, Floats]:
    """Gauss's rule on panels that narrow towards 0 and 1, where our integrands change fastest."""
    half = np.array([0, *4.0 ** np.arange(-levels, -1), 1 / 8, 1 / 4, 3 / 8])
    edges = np.concatenate([half, [0.5], 1 - half[::-1]])
    widths = np.diff(edges)[:, None]
    return (edges[:-1, None] + widths * cf.NODES).ravel(), (widths * cf.WEIGHTS).ravel()


NODES, WEIGHTS = graded_rule(6)  # for the nested integrals
FINE_NODES, FINE_WEIGHTS = graded_rule(20)


class Circuit(NamedTuple):
    """The parameters, with w > 0 when the species that binds is in excess."""

    up: float  # b_0 in the book: dw/dt at w = 0 while free
    down: float  # |b_1|: the same speed while bound
    decay_x: float
    decay_y: float
    kappa: float
    theta: float
    longest: float  # a wait for binding, from w = 0, that is as good as never exceeded


@kernel
def rising(c: Circuit, x: float) -> Box:
    return Box(x, c.up, 0.0, c.decay_x, 0.0, 0.0)


@kernel
def fall_time(c: Circuit, x: float) -> float:
    """The time for a bound promoter to bring w down from x to 0."""
    return rise_time(-c.decay_x, x / c.down)


@kernel
def recovery_time(c: Circuit, t: float) -> float:
    """The time for w to climb back to 0, after falling below it for a time t."""
    return rise_time(-c.decay_y, c.down * rise(c.decay_y, t) / c.up)


@kernel
def log_flux(c: Circuit, age: float) -> float:
    """log J at the w that a free promoter reaches in a time `age` from w = 0."""
    box = rising(c, 0.0)
    return c.theta * fall_time(c, cf.amount(box, age)) - c.kappa * cf.exposure(box, 0.0, age)


@kernel
def binding(c: Circuit, x: float, t: float) -> tuple[float, float]:
    """The survival function and density of the wait for a binding, from w = x >= 0."""
    survival = math.exp(-c.kappa * cf.exposure(rising(c, x), 0.0, t))
    return survival, survival * c.kappa * cf.amount(rising(c, x), t)


@kernel
def last_release(c: Circuit, t: float) -> float:
    """How long w can fall below 0 and still be back by time t: r + recovery_time(r) = t."""
    if t <= 0:
        return 0.0
    share = c.up / (c.up + c.down)
    if c.decay_y * t > 500:
        return t + math.log(share) / c.decay_y
    return rise_time(-c.decay_y, share * rise(-c.decay_y, t))


@kernel
def period_given(c: Circuit, x: float, t: float) -> tuple[float, float]:
    """The survival function and density of a period that begins with a binding at w = x."""
    fall = fall_time(c, x)
    survival = density = 0.0

    # Either the promoter lets go early, with some X left...
    low, high = max(0.0, t - c.longest), min(t, fall, CERTAIN / c.theta)
    for k in range(NODES.size if high > low else 0):
        bound = low + (high - low) * NODES[k]
        weight = (high - low) * WEIGHTS[k] * c.theta * math.exp(-c.theta * bound)
        waiting, binds = binding(c, c.down * rise(-c.decay_x, fall - bound), t - bound)
        survival, density = survival + weight * waiting, density + weight * binds
    if t <= fall:
        return survival + math.exp(-c.theta * t), density

    # ...or late, and then Y has to be titrated away first. That may not be over by time t.
    last = last_release(c, t - fall)
    survival += math.exp(-c.theta * (fall + last))
    low, high = last_release(c, t - fall - c.longest), min(last, CERTAIN / c.theta)
    for k in range(NODES.size if high > low else 0):
        below = low + (high - low) * NODES[k]
        weight = (high - low) * WEIGHTS[k] * c.theta * math.exp(-c.theta * (fall + below))
        waiting, binds = binding(c, 0.0, max(0.0, t - fall - below - recovery_time(c, below)))
        survival, density = survival + weight * waiting, density + weight * binds
    return survival, density


@kernel
def period_at(c: Circuit, early: float, late: float, peak: float, t: float) -> tuple[float, float]:
    """Average `period_given` over the binding point, without normalising."""
    # The integrand has a kink where the fall takes exactly t, so the range is cut there.
    kink = rise_time(c.decay_x, c.down * rise(-c.decay_x, t) / c.up)
    kink = min(max(kink, early), late)
    survival = density = 0.0
    for low, high in ((early, kink), (kink, late)):
        for k in range(NODES.size if high > low else 0):
            age = low + (high - low) * NODES[k]
            x = c.up * rise(c.decay_x, age)
            weight = (high - low) * WEIGHTS[k] * c.kappa * x * math.exp(log_flux(c, age) - peak)
            waiting, binds = period_given(c, x, t)
            survival, density = survival + weight * waiting, density + weight * binds
    return survival, density


class SteadyState:
    def __init__(self, model: Model) -> None:
        self.circuit, self.sign = c, _ = read_circuit(model)
        # J has one peak, where binding and unbinding are equally likely per unit of w.
        late = c.longest
        while log_flux(c, late) > min(0, log_flux(c, late / 2)) - CERTAIN:
            late *= 2
        top = optimize.minimize_scalar(
            lambda age: -log_flux(c, age), bounds=(0, late), options={"xatol": 1e-9 * late}
        ).x
        self.peak = log_flux(c, top)

        def margin(age: float) -> float:
            return log_flux(c, age) - self.peak + CERTAIN

        self.early = optimize.brentq(margin, 0, top) if margin(0.0) < 0 else 0.0
        self.late = optimize.brentq(margin, top, late)

        # Masses in units of exp(peak). Above zero, p0 dw = J d(age). Below, each of the J(0)
        # downward passages is followed by a recovery. Each binding is followed by 1/theta bound.
        span = self.late - self.early
        ages = self.early + span * FINE_NODES
        free = span * FINE_WEIGHTS * np.exp([log_flux(c, age) - self.peak for age in ages])
        self.bindings = c.kappa * c.up * float(free @ [rise(c.decay_x, age) for age in ages])
        recoveries = [recovery_time(c, t) for t in CERTAIN / c.theta * FINE_NODES]
        recovering = CERTAIN * FINE_WEIGHTS * np.exp(-CERTAIN * FINE_NODES - self.peak) @ recoveries
        self.mass = float(free.sum() + recovering) + self.bindings / c.theta

    def density(self, w: float) -> tuple[float, float]:
        c = self.circuit
        decay = c.decay_x if w > 0 else c.decay_y
        rising_speed, falling_speed = c.up - decay * w, c.down + decay * w
        if not (rising_speed > 0 and falling_speed > 0):
            return 0.0, 0.0
        if w > 0:
            log = log_flux(c, rise_time(decay, w / c.up))
        else:
            log = -c.theta * rise_time(decay, -w / c.down)
        flux = math.exp(log - self.peak) / self.mass
        return flux / rising_speed, flux / falling_speed

    def period(self, t: float) -> tuple[float, float]:
        survival, density = period_at(self.circuit, self.early, self.late, self.peak, t)
        return min(1.0, survival / self.bindings), density / self.bindings


def read_circuit(model: Model) -> tuple[Circuit, int]:
    """The circuit's parameters, and the sign of w when the species that binds is in excess."""
    model = check_linearised(model)
    if not isinstance(model, LinearisedCircuit) or len(model._states) != 2:
        raise ValueError(
            "There is a closed form only for the linearised ATC and RTC with one site. For this "
            "model, sample with pt.periods or pt.simulate."
        )
    exits, drives = model._exits, model._excess.drives
    side = int(drives[0] < 0)
    (free, bound), (slopes, bound_slopes) = (
        [table[exits.sources == state].sum(axis=0) for state in (0, 1)]
        for table in (exits.constants, exits.slopes)
    )
    if free.any() or bound_slopes.any() or slopes[1 - side] or not (slopes[side] and bound[0]):
        raise ValueError(
            f"The closed form needs the free promoter to be bound by {model._pair[side]} alone, "
            "which it then lets go at a constant rate. Both rates must be above zero."
        )
    decays = model._excess.decays[[side, 1 - side]]
    c = Circuit(*map(float, (*abs(drives), *decays, slopes[side], bound[0], 0)))
    longest = cf.wait(rising(c, 0.0), 0.0, c.kappa, CERTAIN, cf.NEVER)
    return c._replace(longest=longest), 1 - 2 * side


def period_law(model: Model) -> Law:
    """The exact law of the period of a one-site linearised circuit, by quadrature.

    The period is the time between successive bindings in the steady state, which is what
    `periods` samples.

    Parameters
    ----------
    model : Model
        The ATC or RTC with one site, after `linearise`.

    Returns
    -------
    Law

    Examples
    --------
    >>> law = pt.period_law(pt.linearise(pt.models.atc()))
    >>> round(law.mean, 4), round(law.cv, 4)
    (4.2259, 0.5879)
    """
    steady = SteadyState(model)
    mean = steady.mass / steady.bindings
    end = mean
    while steady.period(end)[0] > 1e-11:
        end *= 1.5
    areas = end * WEIGHTS * [steady.period(end * node)[0] for node in NODES]
    # The mean again, by a different route. The CV gets both its moments from this one.
    if not abs(areas.sum() / mean - 1) < 1e-4:
        raise ValueError(
            "The quadrature is not accurate for rates so far apart. Sample with pt.periods instead."
        )
    return Law(steady.period, mean, 2 * end * (areas @ NODES) * (mean / areas.sum()) ** 2, never=0)


def stationary_density(model: Model, w: ArrayLike) -> Floats:
    """The steady-state density of the excess w = x − y in a one-site linearised circuit.

    Parameters
    ----------
    model : Model
        The ATC or RTC with one site, after `linearise`.
    w : array_like
        Where to evaluate it.

    Returns
    -------
    ndarray
        Two rows: the joint density of w and a free promoter, and of w and a bound one. Their
        sum integrates to one.

    Examples
    --------
    >>> free, bound = pt.stationary_density(pt.linearise(pt.models.atc()), [-1, 0, 1])
    >>> (free / bound).round(2)  # The ratio of the speeds, down to up.
    array([2.33, 4.  , 9.  ])
    """
    steady, points = SteadyState(model), np.asarray(w, dtype=float)
    if np.isnan(points).any():
        raise ValueError("w must not be NaN.")
    values = [steady.density(steady.sign * point) for point in points.ravel().tolist()]
    return np.transpose(values).reshape(2, *points.shape)
