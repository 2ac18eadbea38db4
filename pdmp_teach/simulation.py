"""Paths and ensembles of any model, under any description."""

import functools
from concurrent.futures import Executor

import numpy as np

from pdmp_teach import checks, machine, rate_equations, tasks
from pdmp_teach.checks import SimulationError
from pdmp_teach.methods import TOLERANCE, check_method, walker_for
from pdmp_teach.model import Model
from pdmp_teach.paths import AVERAGED, Ensemble, Path
from pdmp_teach.tables import Floats, Integers, tabulate
from pdmp_teach.tasks import Report, Seed

MOST_SWITCHES = 20_000_000
BYTES_PER_SWITCH = 100  # at the peak, while the table of switches is put together


def simulate(
    model: Model,
    method: str,
    t_end: float,
    *,
    points: int = 1001,
    rng: Seed = None,
    tolerance: float = TOLERANCE,
) -> Path:
    """Simulate one history of a model, from time 0.

    Parameters
    ----------
    model : Model
    method : str
        Which description to use.

        - ``"cme"``: every reaction is a random event (Gillespie's algorithm).
        - ``"pdmp"``: promoters switch at random, and concentrations flow in between.
        - ``"adl"``: the alternative deterministic limit, a PDMP whose every wait is its mean.
        - ``"adiabatic"``: rate equations, with promoters always at equilibrium.
        - ``"mean_field"``: rate equations, with promoter occupancies as variables.
    t_end : float
        When to stop.
    points : int, default 1001
        How many evenly spaced times to record, both ends included. It does not alter the path.
    rng : int, numpy.random.Generator or None
        The seed or source of random numbers. None gives a new path each time.
    tolerance : float, default 1e-6
        The relative error allowed in each step of the ODE solver. The CME and linearised
        models have no use for it.

    Returns
    -------
    Path
        In concentrations (molecules divided by ``omega``), under every method.

    Examples
    --------
    >>> path = pt.simulate(pt.models.atc(), "pdmp", 50, points=101, rng=1)
    >>> path.t.shape, path["X"].shape
    ((101,), (101,))
    """
    check_method(model, method, tolerance)
    grid, source = time_grid(model, t_end, points, 1), tasks.generator(rng)
    job = functools.partial(one_path, model, method, grid, source, float(tolerance))
    return Path(model, method, grid, *tasks.run(f"Simulating ({method})", [job])[0])


def ensemble(
    model: Model,
    method: str,
    t_end: float,
    n: int,
    *,
    points: int = 101,
    rng: Seed = None,
    tolerance: float = TOLERANCE,
    workers: int = 1,
    executor: Executor | None = None,
) -> Ensemble:
    """Simulate `n` independent histories, as of `n` cells that start alike.

    Parameters
    ----------
    model, method, t_end, rng, tolerance
        As for `simulate`.
    n : int
        The number of histories.
    points : int, default 101
        How many evenly spaced times to record.
    workers : int, default 1
        Threads to share the work among. The result does not depend on it.
    executor : concurrent.futures.Executor, optional
        Somewhere else to do the work, such as a process pool, or ``client.get_executor()`` for
        a Dask cluster whose workers have this release installed. The result is again the same.

    Returns
    -------
    Ensemble

    Examples
    --------
    >>> cells = pt.ensemble(pt.models.telegraph(), "cme", 10, 500, points=51, rng=1)
    >>> round(cells["M"][:, -1].mean())
    3
    """
    check_method(model, method, tolerance)
    n, workers = checks.whole("n", n, least=1), tasks.check_workers(workers, executor)
    grid, root = time_grid(model, t_end, points, n), tasks.entropy(rng)
    label = f"Simulating {n:,} paths ({method})"
    if method in AVERAGED:
        job = functools.partial(rate_equations.solve, model, method, grid, float(tolerance))
        return Ensemble(model, method, grid, np.tile(tasks.run(label, [job])[0], (n, 1, 1)))
    # Each path has a stream of its own, so the batches can be as many as suit the workers.
    size = -(-n // (max(64, 4 * workers) if executor is None else 512))
    jobs = [
        functools.partial(many_paths, model, method, grid, root, float(tolerance), batch)
        for batch in (range(n)[first : first + size] for first in range(0, n, size))
    ]
    return Ensemble(model, method, grid, np.concatenate(tasks.run(label, jobs, workers, executor)))


def time_grid(model: Model, t_end: float, points: int, n: int) -> Floats:
    t_end, points = checks.positive("t_end", t_end), checks.whole("points", points, least=2)
    checks.fits_in_memory(
        f"Recording {n:,} × {points:,} points",
        16.0 * n * points * (len(tabulate(model).names) + 1),
        "Ask for fewer points" + (" or a smaller n." if n > 1 else "."),
    )
    return np.linspace(0, t_end, points)


def one_path(
    model: Model,
    method: str,
    grid: Floats,
    rng: np.random.Generator,
    tolerance: float,
    report: Report,
) -> tuple[Floats, Floats, Integers]:
    if method in AVERAGED:
        out = rate_equations.solve(model, method, grid, tolerance, report)
        return out, np.empty(0), np.empty(0, np.int64)
    walker = walker_for(model, method)(model, rng, tolerance)
    walker.note_switches()
    out = np.empty((grid.size, len(walker.tables.names)))
    most = min(MOST_SWITCHES, machine.installed_memory() // (2 * BYTES_PER_SWITCH))
    logs, count = [], 0
    for times, causes in walker.walk(grid, out):
        report(walker.cursor["t"] / grid[-1])
        logs.append((times, causes))
        count += times.size
        if count > most:
            raise SimulationError(
                f"The promoters switched over {most:,} times by t = {walker.cursor['t']:.4g}, too "
                "many to keep in memory. Shorten t_end, or use pt.ensemble or pt.periods, which "
                "keep no switches."
            )
    times, causes = map(np.concatenate, zip(*logs, strict=True))
    return out, times, causes


def many_paths(
    model: Model,
    method: str,
    grid: Floats,
    root: list[int],
    tolerance: float,
    batch: range,
    report: Report,
) -> Floats:
    out = np.empty((len(batch), grid.size, len(tabulate(model).names)))
    for row, index in enumerate(batch):
        walker = walker_for(model, method)(model, tasks.stream(root, index), tolerance)
        for _ in walker.walk(grid, out[row], room=1):
            report((row + walker.cursor["t"] / grid[-1]) / len(batch))
    return out
