"""Compiling every kernel ahead of need, for Binder's image and for grading a class."""

import pdmp_teach as pt


def warm_up() -> None:
    """Use each part of the library once, which leaves its kernels in numba's cache."""
    clock = pt.models.atc(omega=10)
    linear = pt.linearise(clock)
    for method in ("cme", "pdmp", "adl", "adiabatic", "mean_field"):
        pt.simulate(clock, method, 5, rng=0)
    for model, methods in [(clock, ["cme", "pdmp", "adl"]), (linear, ["pdmp", "adl"])]:
        for method in methods:
            pt.ensemble(model, method, 5, 2, rng=0)
            pt.periods(model, method, 2, rng=0)
    pt.fixed_point(clock)
    pt.solve_cme(pt.models.telegraph(omega=1), 1, {"M": 20})
    pt.binding_law(linear).pdf([0.5, 1])
    pt.period_law(linear).pdf([0.5, 1])
    pt.stationary_density(linear, [-1, 0, 1])
    pt.plot.use_style()  # Matplotlib lists the fonts when it is first imported.


if __name__ == "__main__":
    warm_up()
