"""The alternative deterministic limit."""

import numpy as np
import pytest

import pdmp_teach as pt


@pytest.mark.parametrize("sites", [1, 3])
@pytest.mark.parametrize(
    ("circuit", "linearised", "without_restart"),
    [(pt.models.atc, 4.746166, 4.5717), (pt.models.rtc, 5.321469, 3.9197)],
)
def test_the_adl_periods(circuit, linearised, without_restart, sites):
    assert pt.periods(pt.linearise(circuit(sites)), "adl", 3) == pytest.approx(linearised, abs=1e-6)
    # A full model has no boxes, so nothing restarts its clock when X runs out.
    assert pt.periods(circuit(sites, alpha=1e7), "adl", 3) == pytest.approx(
        without_restart, abs=1e-4
    )


def test_constant_rates_give_their_reciprocals_and_clocks_do_not_restart_each_other():
    model = pt.Model(
        "a <-> b : 1, 2\nc <-> d : 0.3, 7", promoters={"P": ["a", "b"], "Q": ["c", "d"]}
    )
    assert pt.periods(model, "adl", 5) == pytest.approx(1.5)
    assert pt.periods(model, "adl", 5, marker="Q") == pytest.approx(1 / 0.3 + 1 / 7)


def test_a_neighbour_that_leaves_the_flow_alone_leaves_the_wait_alone():
    model = pt.Model(
        "-> X : 3\na + X -> b : 2\nc <-> d : 50, 70", promoters={"P": ["a", "b"], "Q": ["c", "d"]}
    )
    switches = pt.simulate(model, "adl", 2).switches
    assert switches.t[switches.promoter == "P"] == pytest.approx([np.sqrt(np.pi / 12)])


def test_a_wait_is_the_mean_along_the_flow_that_really_happens():
    # X appears only after the first promoter switches, at t = 2.
    model = pt.Model(
        "c -> d : 0.5\nd -> d + X : 3\na + X -> b : 2", promoters={"P": ["a", "b"], "Q": ["c", "d"]}
    )
    assert pt.simulate(model, "adl", 9).switches.t == pytest.approx([2, 2 + np.sqrt(np.pi / 12)])


def test_the_earliest_exit_wins_and_parallel_reactions_are_one_exit():
    model = pt.Model("a -> b : 3\na -> c : 2\na -> c : 2", promoters={"G": ["a", "b", "c"]})
    assert pt.simulate(model, "adl", 9).switches.tolist() == [(0.25, "G", 0, 2)]


def test_an_exit_that_may_never_happen_is_never_taken():
    model = pt.Model("X -> : 1\na + X -> b : 5", promoters={"G": ["a", "b"]}, initial={"X": 1})
    assert len(pt.simulate(model, "adl", 1e6).switches) == 0


@pytest.mark.parametrize(("hazard", "switches"), [(39, 0), (41, 1)])
def test_a_chance_below_e_to_the_minus_forty_counts_as_none(hazard, switches):
    model = pt.Model("X -> : 1\na + X -> b : 1", promoters={"G": ["a", "b"]}, initial={"X": hazard})
    assert len(pt.simulate(model, "adl", 100).switches) == switches


def test_promoters_that_act_on_each_other_directly_are_refused():
    model = pt.Model(
        "a <-> b : 1, 1\nb + c -> b + d : 1", promoters={"P": ["a", "b"], "Q": ["c", "d"]}
    )
    with pytest.raises(ValueError, match="its own clock"):
        pt.simulate(model, "adl", 1)
