"""The flow inside one box of a linearised model, and the waiting times along it.

Let u be the amount of whichever species is in excess. In every box

    du/dt = drive + lagging · exp(-lag · t) - decay · u,

where the second term is production left over from the previous promoter state (it is zero
without mRNA). A switch has the rate constant + slope · binder, and the binder is u itself or
the dimer in equilibrium with it.
"""

import math
from typing import NamedTuple

import numpy as np

from pdmp_teach.compiled import kernel
from pdmp_teach.tables import Floats

NODES, WEIGHTS = np.polynomial.legendre.leggauss(8)
NODES, WEIGHTS = (NODES + 1) / 2, WEIGHTS / 2  # Gauss's rule on the unit interval
CERTAIN = 40.0  # An integrated hazard beyond which survival is below rounding error.
NEVER = 1e31


class Box(NamedTuple):
    start: float
    drive: float
    lagging: float
    decay: float
    lag: float
    dimer: float  # the dissociation constant, or 0 if u binds as it is


@kernel
def rise(rate: float, t: float) -> float:
    """(1 - exp(-rate t)) / rate: the stock that unit production builds from nothing in a time t.

    With minus the rate, it is the stock that unit removal, helped by decay, clears in that time.
    """
    return -math.expm1(-rate * t) / rate if rate != 0 else t


@kernel
def rise_time(rate: float, height: float) -> float:
    """The inverse of `rise`, or infinity for a height that it never reaches."""
    if not (height >= 0 and rate * height < 1):
        return np.inf
    return -math.log1p(-rate * height) / rate if rate != 0 else height


@kernel
def amount(box: Box, t: float) -> float:
    """u at a time t after entering the box."""
    u = box.start * math.exp(-box.decay * t) + box.drive * rise(box.decay, t)
    if box.lagging != 0:  # Written so that nothing cancels when the two rates are equal.
        slower = min(box.lag, box.decay)
        u += box.lagging * math.exp(-slower * t) * rise(abs(box.lag - box.decay), t)
    return u


def amounts(box: Box, t: Floats) -> Floats:
    return np.array([amount(box, time) for time in t.tolist()])


@kernel
def production(box: Box, t: float) -> float:
    return box.drive + box.lagging * math.exp(-box.lag * t)


@kernel
def turning_time(box: Box) -> float:
    """When u has its maximum or minimum. It has at most one, and only if production lags."""
    if box.lagging == 0:
        return np.inf
    speed = box.drive + box.lagging - box.decay * box.start
    return rise_time(box.lag - box.decay, speed / (box.lag * box.lagging))


@kernel
def passage(box: Box, level: float, low: float, high: float) -> float:
    """When u passes `level`, given that it does so once between the times `low` and `high`."""
    if box.lagging == 0:
        return rise_time(box.decay, (level - box.start) / (box.drive - box.decay * box.start))
    above = amount(box, high) > level
    t = min((low + high) / 2, low + 1 / box.lag)
    for _ in range(200):
        u = amount(box, t)
        if (u > level) == above:
            high = t
        else:
            low = t
        move = (u - level) / (production(box, t) - box.decay * u)
        if abs(move) <= 1e-14 * t or high - low <= 1e-14 * t:
            break
        t = t - move if low < t - move < min(high, 4 * t) else min((low + high) / 2, 4 * t)
    return t


@kernel
def titration_time(box: Box) -> float:
    """When u is used up, or infinity."""
    turn = turning_time(box)
    if turn < NEVER and box.start > 0 > amount(box, turn):
        return passage(box, 0.0, 0.0, turn)
    if box.drive < 0 and amount(box, NEVER) < 0:
        return passage(box, 0.0, turn if turn < NEVER else 0.0, NEVER)
    return np.inf


@kernel
def enter(
    w: float, now: float, drive: float, decays: Floats, lag: float, dimer: float
) -> tuple[Box, int]:
    """The box and side for an excess `w`, when net production is `now` and tends to `drive`."""
    now = now if lag > 0 else drive
    side = int((w if w != 0 else now if now != 0 else drive) < 0)
    sign = 1.0 - 2 * side
    return Box(abs(w), sign * drive, sign * (now - drive), decays[side], lag, dimer), side


@kernel
def cross(box: Box, t: float, decay: float) -> Box:
    """The box on the other side, entered at the titration time `t`."""
    lagging = -box.lagging * math.exp(-box.lag * t)
    return Box(0.0, -box.drive, lagging, decay, box.lag, box.dimer)


@kernel
def binder(box: Box, t: float) -> float:
    """The amount that the promoter sees: u itself, or the dimers in equilibrium with it."""
    u = max(0.0, amount(box, t))
    if box.dimer == 0:
        return u
    return (2 * u / (1 + math.sqrt(1 + 8 * u / box.dimer))) ** 2 / box.dimer


@kernel
def panel(box: Box, t: float, h: float) -> float:
    """Shorten the interval from t to t + h until Gauss's rule is exact on it, to rounding."""
    h = min(h, t / 2 + 1 / max(box.lag, box.decay))
    if box.dimer > 0:  # The dimer's square root has a branch point at u = -dimer / 8.
        u = amount(box, t)
        room = abs(u) + box.dimer / 8
        while abs(amount(box, t + h) - u) + abs(amount(box, t + h / 2) - u) > room:
            h /= 2
    return h


@kernel
def exposure(box: Box, t: float, h: float) -> float:
    """The integral of the binder from t to t + h."""
    if box.lag == 0:
        x = box.decay * h
        series = h * h * (1 / 2 - x * (1 / 6 - x * (1 / 24 - x / 120)))
        ramp = series if x < 1e-3 else (h - rise(box.decay, h)) / box.decay
        return amount(box, t) * rise(box.decay, h) + box.drive * ramp
    total = 0.0
    while h > 0:  # With a dimer there is no closed form for the integral, only for u.
        width = panel(box, t, h)
        for k in range(NODES.size):
            total += width * WEIGHTS[k] * binder(box, t + width * NODES[k])
        t, h = t + width, h - width
    return total


@kernel
def hazard(box: Box, constant: float, slope: float, t: float, h: float) -> float:
    """The integral of a switch's rate from t to t + h."""
    return constant * h + (slope * exposure(box, t, h) if slope > 0 else 0.0)


@kernel
def brief_time(box: Box, constant: float, slope: float) -> float:
    """A time too short for much hazard to build up."""
    return 1 / (constant + slope * box.start + math.sqrt(slope * abs(box.drive)) + 1 / NEVER)


@kernel
def wait(box: Box, constant: float, slope: float, target: float, end: float) -> float:
    """When the integrated hazard reaches `target`, or infinity if that is not before `end`."""
    if slope == 0:
        return target / constant if target < constant * end else np.inf
    t, h = 0.0, brief_time(box, constant, slope) / 2
    while t < end:
        h = min(panel(box, t, 2 * h), end - t)
        gain = hazard(box, constant, slope, t, h)
        if gain >= target:
            low, high, guess = 0.0, h, h * target / gain
            for _ in range(100):  # Newton's method, with bisection if it leaves the bracket.
                excess = hazard(box, constant, slope, t, guess) - target
                low, high = (guess, high) if excess < 0 else (low, guess)
                move = excess / (constant + slope * binder(box, t + guess))
                if abs(move) <= 1e-13 * (t + guess):
                    break
                guess = guess - move if low < guess - move < high else (low + high) / 2
            return t + guess
        t, target = t + h, target - gain
    return np.inf


@kernel
def moments(
    box: Box, side: int, decays: Floats, constants: Floats, slopes: Floats
) -> tuple[float, float, float]:
    """Follow the flow, through any changes of side, with the promoter held in its state.

    Returns the mean and the mean square of the wait for one switch, and the probability that
    it never comes. If it may never come, both moments are infinite.
    """
    last = side if box.drive >= 0 else 1 - side
    lasting = box.drive != 0 or (box.decay == 0 and amount(box, NEVER) != 0)
    sure = constants[last] > 0 or (slopes[last] > 0 and lasting)
    first = second = total = elapsed = 0.0
    for _ in range(4):
        constant, slope, end = constants[side], slopes[side], min(titration_time(box), NEVER)
        t, h = 0.0, brief_time(box, constant, slope) / 2
        while t < end and total < (CERTAIN if sure else 750):
            h = min(panel(box, t, 2 * h), end - t)
            while hazard(box, constant, slope, t, h) > 2:
                h /= 2
            for k in range(NODES.size if sure else 0):
                survival = math.exp(-total - hazard(box, constant, slope, t, h * NODES[k]))
                first += h * WEIGHTS[k] * survival
                second += h * WEIGHTS[k] * survival * 2 * (elapsed + t + h * NODES[k])
            t, total = t + h, total + hazard(box, constant, slope, t, h)
        if t < end or end == NEVER:
            break
        box, side, elapsed = cross(box, end, decays[1 - side]), 1 - side, elapsed + end
    return (first, second, 0.0) if sure else (np.inf, np.inf, math.exp(-total))
