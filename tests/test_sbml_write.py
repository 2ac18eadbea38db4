"""Written files are valid, run elsewhere to our mean field, and read back unchanged."""

import os
import pathlib

import libsbml
import numpy as np
import pytest
import roadrunner
from hypothesis import given, settings
from hypothesis import strategies as st

import pdmp_teach as pt

AWKWARD = pt.Model(
    """
    time + 2 α <-> cell : lambda/2, sqrt(pi) + log(3) - 1/2
    cell -> cell + α    : -(-exp(_k))^2 + 10
    2 α -> omega        : 2**-1*pi
    """,
    {"lambda": 1 / 3, "pi": 2, "_k": 0.1, "reaction_1": -4},
    {"gène": ["time", "cell"]},
    {"α": 1 / 7, "gène": 1},
    omega=10 / 3,
    marker=pt.Threshold("α", np.int64(2), np.float32(0.5)),
)
MODELS = {
    "atc": pt.models.atc(sites=2, omega=7),
    "kb": pt.models.kb(),
    "vkbl": pt.models.vkbl(omega=2.5),
    "awkward": AWKWARD,
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "my modèle.xml"


def errors(path):
    document = libsbml.readSBMLFromString(path.read_text(encoding="utf-8"))
    document.checkConsistency()
    found = map(document.getError, range(document.getNumErrors()))
    return [e.getMessage() for e in found if e.getSeverity() >= libsbml.LIBSBML_SEV_ERROR]


@pytest.mark.parametrize("name", MODELS)
def test_a_written_file_is_valid_and_libroadrunner_runs_it_to_our_mean_field(path, name):
    model = MODELS[name]
    pt.write_sbml(model, path)
    assert errors(path) == []
    assert pt.read_sbml(path) == model

    peer = roadrunner.RoadRunner(path.read_text(encoding="utf-8"))
    peer.integrator.relative_tolerance = 1e-10
    expected = np.array(peer.simulate(0, 20, 21))[:, 1:]
    ours = pt.simulate(model, "mean_field", 20, points=21, tolerance=1e-8)
    for species, column in zip(model.species, expected.T, strict=False):
        np.testing.assert_allclose(ours[species], column, atol=1e-6 * column.max())


numbers = st.floats(1e-9, 1e9)
names = st.sampled_from(["time", "cell", "lambda", "pi", "inf", "_x", "κ", "u03ba", "e1", "true"])
names |= st.text("ABkn_", min_size=1, max_size=3)


@st.composite
def models(draw):
    a, b, c, k, h, *states = draw(st.lists(names, min_size=7, max_size=8, unique=True))
    rate = st.recursive(
        st.sampled_from([k, h, "0.1", "2"]) | numbers.map(repr),
        lambda inner: st.builds(
            str.format,
            st.sampled_from(
                ["{}*{}", "({} + {})", "{} / ({})", "sqrt({})", "({})^2", "exp(-sqrt({}))", "{}+{}"]
            ),
            inner,
            inner.filter(lambda text: "exp" not in text),
        ),
        max_leaves=4,
    ) | st.sampled_from(["0", f"0*{k}", f"{k} - {k}", f"{k}/{k}"])
    side = st.lists(st.sampled_from([a, b, c]), max_size=3)
    pairs = draw(st.lists(st.tuples(side, side), max_size=4))
    pairs = [(left, right) for left, right in pairs if sorted(left) != sorted(right)]
    if pairs and draw(st.booleans()):
        pairs += [([states[0], *pairs[0][0]], [*pairs[0][1], states[0]])]
    for before, after in zip(states, states[1:] + states[:1], strict=True):
        pairs += [([*draw(side), before], [after, *draw(side)])]
    model = pt.Model(
        "\n".join(f"{'+'.join(left)} -> {'+'.join(right)} : {draw(rate)}" for left, right in pairs),
        {k: draw(numbers), h: draw(numbers)},
        draw(st.sampled_from([{"G": states}, {"G": states[::-1]}, {}])),
        omega=draw(numbers),
    )
    initial = {name: draw(numbers | st.just(0)) for name in model.species}
    initial |= {name: draw(st.sampled_from(states)) for name in model.promoters}
    markers = [None, *(pt.Threshold(name, 2 / 3, 1 / 3) for name in model.species)]
    return model._replace(initial=initial, marker=draw(st.sampled_from(markers)))


@settings(derandomize=True, database=None, deadline=None, max_examples=80)
@given(model=models())
def test_any_model_reads_back_equal(tmp_path_factory, model):
    path = tmp_path_factory.getbasetemp() / "any.xml"
    pt.write_sbml(model, path)
    assert pt.read_sbml(path) == model


def test_a_model_of_promoters_alone_keeps_its_omega(path):
    model = pt.Model("off <-> on : 1, 2", promoters={"G": ["off", "on"]}, omega=30)
    pt.write_sbml(model, path)
    assert pt.read_sbml(path) == model


def edited(path, old, new):
    pt.write_sbml(pt.models.telegraph(), path)
    text = path.read_text(encoding="utf-8")
    assert text.count(old) == 1
    path.write_text(text.replace(old, new), encoding="utf-8")
    return pt.read_sbml(path)


def test_later_edits_to_the_file_outrank_the_annotation(path):
    gene = pt.models.telegraph()
    assert edited(path, 'value="10"', 'value="12"') == gene.with_parameters(beta=12)
    assert edited(path, 'size="100"', 'size="40"') == gene.with_parameters(omega=40)
    assert edited(path, 'Concentration="0"', 'Concentration="3"') == gene.with_initial(M=3)
    # The two have the same value, so only their names tell the laws apart.
    assert "M -> : k_on\n" in edited(path, "<ci> delta </ci>", "<ci> k_on </ci>").reactions
    assert (
        "M -> : 2*delta\n" in edited(path, "<ci> delta </ci>", "<cn>2</cn><ci>delta</ci>").reactions
    )
    assert (
        "2 M -> M : delta\n"
        in edited(path, "<ci> delta </ci>", "<ci>M</ci><ci>delta</ci>").reactions
    )


@pytest.mark.parametrize("change", [('version="1">', 'version="2">'), ("marker", "m")])
def test_an_annotation_that_cannot_be_understood_is_passed_over_aloud(path, change, caplog):
    model = edited(path, *change)
    assert "passed over" in caplog.text
    assert not model.promoters
    assert pt.read_sbml(path, {"G": ["off", "on"]}) == pt.models.telegraph()


def test_arguments_outrank_the_annotation(path):
    pt.write_sbml(pt.models.atc(), path)
    assert pt.read_sbml(path, omega=50) == pt.models.atc(omega=50)
    assert pt.read_sbml(path, {"P": ["G1", "G0"]}).initial["P"] == 1
    assert pt.read_sbml(path, {}).initial["G0"] == 1 / 1000
    assert pt.read_sbml(path, marker=pt.Threshold("Y", 4, 1)).marker == pt.Threshold("Y", 4, 1)


def test_a_file_from_the_first_release_still_reads():
    path = pathlib.Path(__file__).with_name("test_sbml_version_1.xml")
    assert pt.read_sbml(path) == AWKWARD


@pytest.mark.parametrize("model", [pt.linearise(pt.models.atc()), pt.models.kb_reduced()])
def test_a_linearised_model_is_refused(path, model):
    with pytest.raises(ValueError, match="linearised"):
        pt.write_sbml(model, path)
    assert not path.exists()


def test_a_failed_write_leaves_the_old_file_and_no_litter(path, monkeypatch):
    def full_disk(descriptor):
        os.ftruncate(descriptor, 100)
        raise OSError(28, "No space left on device")

    path.write_bytes(b"a week's work")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(ValueError, match="No space left"):
        pt.write_sbml(pt.models.atc(), path)
    assert path.read_bytes() == b"a week's work"
    assert list(path.parent.iterdir()) == [path]


def test_a_number_that_libsbml_cannot_read_back_is_not_written(path):
    with pytest.raises(ValueError, match="too large or small"):
        pt.write_sbml(pt.models.atc(alpha=5e-324), path)
    assert not path.exists()


def test_a_path_that_cannot_be_written_is_named(tmp_path):
    for path in (tmp_path, tmp_path / "absent" / "gene.xml"):
        with pytest.raises(ValueError, match="Cannot write"):
            pt.write_sbml(pt.models.atc(), path)
