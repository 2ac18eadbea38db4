"""The linearised models, against hand calculation, SciPy and the full PDMP."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import pdmp_teach as pt

UNEQUAL = {"delta_X": 0.4, "delta_Y": 2.5}


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (pt.models.atc(), (4.22593, 0, 0.58790, 0)),
        (pt.models.rtc(), (3.76533, 0, 0.73784, 0)),
        (pt.models.atc(3), (4.428, 0.002, 0.595, 0.001)),
        (pt.models.rtc(3), (4.973, 0.004, 0.763, 0.001)),
    ],
)
def test_periods_of_the_linearised_circuits(model, expected):
    mean, mean_error, cv, cv_error = expected
    found = pt.summarise(pt.periods(pt.linearise(model), "pdmp", 1_000_000, rng=1))
    assert abs(found.mean - mean) < 4 * np.hypot(found.mean_error, mean_error)
    assert abs(found.cv - cv) < 4 * np.hypot(found.cv_error, cv_error)


def check_against_scipy(path, flow, start, outputs):
    """Integrate `flow(z, state)` through the path's own switches, and compare."""
    ends = np.concatenate([[0], path.switches.t, path.t[-1:]])
    states = np.append(path.model.initial["G"], path.switches.after)
    for t0, t1, state in zip(ends, ends[1:], states, strict=False):
        piece = solve_ivp(
            lambda t, z, s=state: flow(z, s),
            (t0, t1),
            start,
            dense_output=True,
            rtol=1e-11,
            atol=1e-11,
        )
        start, inside = piece.y[:, -1], (t0 <= path.t) & (path.t < t1)
        for name, values in outputs(piece.sol(path.t[inside])).items() if inside.any() else ():
            assert path[name][inside] == pytest.approx(values, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("decays", [(0.4, 2.5), (0, 1), (0, 0)])
def test_the_closed_form_solves_the_flow_with_unequal_decay(decays):
    model = pt.models.atc(2, delta_X=decays[0], delta_Y=decays[1]).with_initial(X=1, Y=3, G=1)
    path = pt.simulate(pt.linearise(model), "pdmp", 100, rng=2)
    assert len(path.switches) > 5
    check_against_scipy(
        path,
        lambda w, s: 2 - 10 * (s > 0) - decays[int(w[0] < 0)] * w,
        [-2],
        lambda z: {"X": np.maximum(z[0], 0), "Y": np.maximum(-z[0], 0)},
    )


@pytest.mark.parametrize("delta_m", [0.0186, 0.0077, 0.0077 * (1 + 1e-12), 0.003])
def test_the_linearised_kb_flow_is_right_even_when_its_decay_rates_are_equal(delta_m):
    model = pt.models.kb(delta_m=delta_m).with_initial(rI=9, A=5, AI=7)
    p = model.parameters

    def flow(z, state):
        made = [p["rho_0"], p["rho_b" if state else "rho_f"], *p["beta"] * z[:2]]
        return made - z * [delta_m, delta_m, p["delta_p"], p["delta_p"]]

    def outputs(z):
        free = np.maximum(z[2] - z[3], 0)
        monomer = 60 * (np.sqrt(1 + free / 30) - 1)
        bound = z[2:].min(axis=0)
        dimer = (free - monomer) / 2
        return {"rA": z[0], "rI": z[1], "A": monomer, "A2": dimer, "I": z[3] - bound, "AI": bound}

    path = pt.simulate(pt.linearise(model), "pdmp", 3000, rng=3)
    assert len(path.switches) > 10
    check_against_scipy(path, flow, [0, 9, 12, 7], outputs)


def test_the_boxes_change_exactly_when_the_excess_does():
    for model, t_end in ((pt.models.rtc(3, **UNEQUAL), 100), (pt.models.kb(), 5000)):
        path = pt.simulate(pt.linearise(model), "pdmp", t_end, points=20_001, rng=4)
        box = path.boxes[np.searchsorted(path.boxes.t, path.t[1:]) - 1]
        assert np.array_equal(box.state, path["G"][1:])
        for name in set(box.excess):
            assert np.array_equal(box.excess == name, path[name][1:] > 0)


@pytest.mark.parametrize("circuit", [pt.models.atc, pt.models.rtc])
def test_the_full_pdmp_approaches_the_linearised_as_titration_speeds_up(circuit):
    def first_bindings(model):
        paths = [pt.simulate(model, "pdmp", 30, rng=seed, tolerance=1e-9) for seed in range(30)]
        return np.array([path.switches.t[0] for path in paths])

    limit = pt.linearise(circuit(**UNEQUAL))
    errors = [
        np.abs(first_bindings(circuit(alpha=alpha, **UNEQUAL)) - first_bindings(limit)).mean()
        for alpha in (10, 1e3, 1e5)
    ]
    if circuit is pt.models.rtc:  # The ATC has no Y to titrate before its first binding.
        assert errors[0] > 10 * errors[1] > 100 * errors[2]
    assert errors[2] < 1e-4
    exact = pt.period_law(limit).mean
    slow, fast = (
        pt.summarise(pt.periods(circuit(alpha=alpha, **UNEQUAL), "pdmp", 20_000, rng=5))
        for alpha in (0.1, 1e5)
    )
    assert abs(fast.mean - exact) < 4 * fast.mean_error < abs(slow.mean - exact) / 1.5


@pytest.mark.parametrize(
    ("model", "marker", "t_end"),
    [
        (pt.models.atc(), pt.Threshold("Y", 5, 1), 2e4),
        (pt.models.rtc(), pt.Threshold("X", 5, 4), 2e4),
        (pt.models.kb(), pt.Threshold("A2", 300, 10), 1e6),
        (pt.models.kb(), pt.Threshold("I", 1e5, 5e4), 1e6),
    ],
)
def test_a_threshold_on_a_linearised_model_agrees_with_its_path(model, marker, t_end):
    linear = pt.linearise(model)
    values = pt.simulate(linear, "pdmp", t_end, points=400_001, rng=6)[marker.species]
    high = values[(values >= marker.level) | (values < marker.rearm)] >= marker.level
    pulses = np.count_nonzero(high[1:] & ~high[:-1])
    found = pt.summarise(pt.periods(linear, "pdmp", 20_000, marker=marker, rng=7))
    assert t_end / pulses == pytest.approx(found.mean, rel=4.5 * found.cv / np.sqrt(pulses))


def test_a_circuit_in_other_words_linearises_just_the_same():
    own = pt.Model(
        "I -> : 1\n<-> T : 2, 1\nT + I -> : 3\nb -> b + 2 I : 5\nf + T <-> b : 1, 0.5",
        promoters={"P": ["f", "b"]},
    )
    linear = pt.linearise(own)
    assert pt.periods(linear, "adl", 1) == pytest.approx(4.746166, abs=1e-6)
    assert pt.period_law(linear).mean == pytest.approx(4.22593, abs=1e-5)


@pytest.mark.parametrize(("lines", "states"), [(-1, 1), (1, -1)])
def test_the_kb_clock_linearises_alike_in_any_order_of_lines_or_states(lines, states):
    kb = pt.models.kb()
    text = "\n".join(kb.reactions.splitlines()[::lines])
    other = pt.Model(text, kb.parameters, {"G": kb.promoters["G"][::states]}, {"G": "G0"})
    ours, theirs = (pt.simulate(pt.linearise(model), "adl", 500) for model in (other, kb))
    for name in kb.species:
        assert ours[name] == pytest.approx(theirs[name])


def test_a_changed_linearised_model_is_still_linearised():
    changed = pt.linearise(pt.models.atc()).with_parameters(theta=2)
    assert changed == pt.linearise(pt.models.atc(theta=2)) != pt.models.atc(theta=2)
    assert "Y in excess" in changed._repr_html_()


def extended(reaction):
    atc = pt.models.atc()
    return pt.Model(atc.reactions + reaction, atc.parameters, atc.promoters)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (pt.models.telegraph(), "two species"),
        (pt.models.vkbl(), "two species"),
        (pt.models.atc(alpha=0), "no titration"),
        (pt.models.atc(beta_X=11), "X always wins"),
        (pt.models.rtc(beta_Y=10), "Y always wins"),
        (pt.models.kb(rho_0=0.1), "I always wins"),
        (pt.models.kb(delta_m=0), "delta_m is zero"),
        (extended("X -> Y : 1"), "'X -> Y : 1' is not"),
        (extended("G0 + 2 X -> G1 : 1"), "more than one molecule"),
    ],
)
def test_what_cannot_be_linearised_is_explained(model, message):
    with pytest.raises(ValueError, match=message):
        pt.linearise(model)


@pytest.mark.parametrize("method", ["cme", "adiabatic", "mean_field"])
def test_a_linearised_model_has_no_other_descriptions(method):
    with pytest.raises(ValueError, match="only under 'pdmp' and 'adl'"):
        pt.simulate(pt.linearise(pt.models.atc()), method, 1)


def test_a_linearised_model_can_get_stuck():
    latch = pt.linearise(pt.models.rtc(beta_X_free=0, beta_X_bound=10).with_initial(X=5))
    with pytest.raises(pt.SimulationError, match="does not cycle"):
        pt.periods(latch, "pdmp", 10_000, rng=8)
