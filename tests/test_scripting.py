"""What a script or a notebook can do with `import wglab` and no file."""

import importlib
import re
from dataclasses import replace
from html import unescape
from pathlib import Path

import numpy as np
import pytest
import skrf
from hypothesis import given, strategies as st

import lab
import wglab
from design.filter.file import dumps, loads
from tests.support import REFERENCE, lopsided_network, reference_response
from wglab import Cutter, Filter, InputError, Layer, Opening, Spec, Stopband, Walls

Iris = wglab.topologies.Iris
WR10 = wglab.standard_guide("WR-10")
SIZES = {"cavity_lengths": [1.6e-3, 1.7e-3], "iris_widths": [1.3e-3, 0.9e-3, 1.2e-3]}
SPEC = Spec((92e9, 96e9), return_loss_db=3, stopbands=[Stopband((80e9, 85e9), 10)])
FILTER = Filter("two", Iris(iris_thickness_mm=0.1), WR10, Walls.of("brass"), spec=SPEC, dimensions=SIZES)
F = np.linspace(80e9, 105e9, 51)


def text_of(thing):
    return unescape(re.sub(r"<[^>]*>", "|", thing._repr_html_()))


def test_wglab_has_its_version_and_the_packages_own_objects():
    assert re.fullmatch(r"\d+\.\d+\.\d+", wglab.__version__)
    assert wglab.measure is lab.measure
    assert all(hasattr(wglab, name) for name in dir(wglab))
    assert not hasattr(wglab, "simulat")


def test_a_filter_made_in_python_gives_the_finite_element_reference():
    drawn, truth = wglab.load(REFERENCE / "wr10-iris-5.toml"), reference_response("wr10-iris-5")
    made = Filter.from_layers("copy", WR10, drawn.stack().layers, walls=drawn.walls, cutter=drawn.cutter)
    assert abs(wglab.simulate(made, truth.f).s - truth.s).max() < 0.005


def test_a_filter_made_in_python_is_the_one_that_its_file_gives():
    text = """
        name = "two"
        topology = "iris"
        guide = "WR-10"
        material = "brass"
        iris_thickness_mm = 0.1
        spec.passband_ghz = [92, 96]
        spec.return_loss_db = 3
        spec.stopbands = [{ band_ghz = [80, 85], rejection_db = 10 }]
        dimensions = { iris_widths_mm = [1.3, 0.9, 1.2], cavity_lengths_mm = [1.6, 1.7] }
    """
    read = loads(text)
    assert dumps(FILTER) == dumps(read)
    assert FILTER.entries == read.entries
    assert hash(FILTER.spec) == hash(read.spec)


def test_a_dimension_is_changed_by_its_key_or_its_list():
    changed = FILTER.with_dimensions(
        {"iris_widths[3]": np.float32(2**-10), "cavity_lengths": np.array([1e-3, 2e-3])}
    )
    assert dict(changed.dimensions) == {
        "iris_widths": (1.3e-3, 0.9e-3, 2**-10),
        "cavity_lengths": (1e-3, 2e-3),
    }
    assert FILTER.dimensions["iris_widths"][2] == 1.2e-3


def test_a_swept_length_turns_the_phase_as_the_closed_form_says():
    plain = Filter.from_layers("line", WR10, [Layer(1e-3, [Opening(WR10.a, WR10.b)])])
    beta = np.sqrt((2 * np.pi * F / 299_792_458) ** 2 - (np.pi / 2.54e-3) ** 2)
    for length in np.linspace(1e-3, 4e-3, 4):
        s21 = wglab.simulate(plain.with_dimensions({"cavity_lengths[1]": length}), F).s[:, 1, 0]
        assert s21 == pytest.approx(np.exp(-1j * beta * length), abs=1e-9)


def test_a_topologys_keys_take_numpys_numbers():
    forms = [
        wglab.topologies.Insert(insert_thickness_mm=np.float32(0.5), insert_count=n) for n in np.arange(1, 4)
    ]
    assert [form.insert_count for form in forms] == [1, 2, 3]


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda: Spec((96e9, 92e9)), "does not rise"),
        (lambda: Spec((92, 96)), "in Hz"),
        (lambda: Spec((92_000, 96_000)), "in Hz"),
        (lambda: Spec((92, 96e9)), "in Hz"),
        (lambda: Spec(("92GHz", "96GHz")), "in Hz"),
        (lambda: Spec(94e9), "two edges"),
        (lambda: Spec((92e9, np.nan)), "two edges"),
        (lambda: Spec((92e9, 96e9), -15), "return_loss_db cannot be -15"),
        (lambda: Spec((92e9, 96e9), ripple_db=True), "ripple_db"),
        (lambda: Spec((92e9, 96e9), insertion_loss_db=np.nan), "insertion_loss_db"),
        (lambda: Spec((92e9, 96e9), stopbands=[((80, 88), 40)]), "stopband cannot be"),
        (lambda: Spec((92e9, 96e9), stopbands=[((80e9, 93e9), 40)]), "meets the passband"),
        (lambda: Spec((92e9, 96e9), stopbands=[((80e9, 88e9), -40)]), "rejection_db"),
        (lambda: Spec((92e9, 96e9), stopbands=Stopband((80e9, 88e9), 40)), "not a stopband"),
        (lambda: Spec((92e9, 96e9), stopbands=[((80e9, 88e9), 40)] * 51), "at most 50"),
        (lambda: replace(SPEC, passband=(82e9, 96e9)), "meets the passband"),
        (lambda: Iris(iris_thickness=0.1), "Did you mean 'iris_thickness_mm'"),
        (lambda: Iris(iris_thickness_mm=-1), "iris_thickness_mm"),
        (lambda: wglab.Guide(2.54, 1.27).media(skrf.Frequency(90, 98, 3, "GHz")), "in metres"),
        (lambda: Walls("copper"), "Walls.of"),
        (
            lambda: replace(FILTER, topology=wglab.topologies.Strip(strip_thickness_mm=0.1)).check(),
            "of the strip",
        ),
        (lambda: wglab.Shop(tolerance=5), "in metres"),
        (lambda: wglab.simulate(FILTER, np.linspace(90, 98, 5)), "in Hz"),
        (lambda: wglab.simulate(replace(FILTER, guide=wglab.Guide(2.54e-3, 1.27))), "broad wall first"),
        (lambda: wglab.simulate(replace(FILTER, guide=wglab.Guide(1.4e-3, 2.8e-3))), "broad wall first"),
        (lambda: FILTER.with_dimensions({"iris_widths[1]": 0.2}), "in metres"),
        (lambda: Filter.from_layers("mm", WR10, [Layer(0.5, [Opening(1e-3, 1e-3)])]), "in metres"),
        (lambda: Filter.from_layers("mm", WR10, [Layer(1e-3, [Opening(1e-3, 1.27)])]), "in metres"),
        (lambda: Filter.from_layers("bare", WR10, [Layer(1e-3, Opening(1e-3, 1e-3))]), "list of openings"),
        (lambda: Walls.of("coper"), "Did you mean 'copper'"),
        (lambda: replace(FILTER, guide="WR-10"), "standard_guide"),
        (lambda: replace(FILTER, topology="iris"), "Iris"),
        (lambda: FILTER.with_dimensions({"iris_widths[0]": 1e-3}), "not a known dimension"),
        (lambda: FILTER.with_dimensions({"iris_widths_mm": [1, 1, 1]}), "Did you mean 'iris_widths'"),
        (lambda: FILTER.with_dimensions({"cavity_lengths[1]": 1.6}), "in metres"),
        (lambda: FILTER.with_dimensions({"cavity_lengths[1]": np.nan}), "in metres"),
        (lambda: FILTER.with_dimensions({"cavity_lengths": 1e-3}), "as a list"),
        (lambda: wglab.simulate(FILTER.with_dimensions({"cavity_lengths": [1e-3]})), "iris_widths_mm has 3"),
        (lambda: wglab.simulate(FILTER.with_dimensions({"cavity_lengths[1]": -1e-3})), "larger than zero"),
        (lambda: wglab.simulate(replace(FILTER, walls=Walls(58))), "no metal's conductivity"),
        (lambda: wglab.simulate(replace(FILTER, walls=Walls.of("gold", 0.3))), "roughness"),
        (lambda: wglab.simulate(replace(FILTER, cutter=Cutter("z", 1e-4))), "axis"),
        (lambda: wglab.simulate(replace(FILTER, feed_lengths=(-1e-3, 0))), "feed_lengths"),
        (lambda: Filter.from_layers("shut", WR10, [Layer(1e-3, [Opening(1e-3, 1e-3, x=5e-3)])]), "No wave"),
        (lambda: WR10.media(F), "skrf.Frequency"),
        (lambda: WR10.media(skrf.Frequency(50, 70, 3, "GHz")), "cutoff"),
    ],
)
def test_a_mistake_is_refused_with_its_remedy(mistake, words):
    with pytest.raises(InputError, match=words):
        mistake()


def test_what_is_possible_but_probably_a_slip_is_warned_of(tmp_path):
    with pytest.warns(wglab.WglabWarning, match="millimetres, not metres"):
        Iris(iris_thickness_mm=0.2e-3)
    with pytest.warns(wglab.WglabWarning, match="10 m long"):
        wglab.simulate(replace(FILTER, feed_lengths=(10, 10)), F)
    with pytest.warns(wglab.WglabWarning, match="will not load"):
        wglab.save(replace(FILTER, walls=Walls(58)), tmp_path / "lossy.toml")


def test_topologies_can_be_imported_from_wglab():
    assert importlib.import_module("wglab.topologies").Iris is Iris


def test_an_entry_takes_its_files_as_text():
    assert lab.Entry("1", "a.s2p") == lab.Entry("1", ["a.s2p"]) == lab.Entry("1", (Path("a.s2p"),))


@given(
    edges=st.lists(st.integers(60, 70), min_size=4, max_size=4), db=st.sampled_from([-3, 0, 0.5, 300, 301])
)
def test_a_spec_refuses_in_python_just_what_it_refuses_in_a_file(edges, db):
    def outcome(make):
        try:
            return make()
        except InputError:
            return "refused"

    hz = np.multiply(edges, 1e9)
    text = (
        f'guide = "WR-10"\n[spec]\npassband_ghz = {edges[:2]}\nripple_db = {db}\n'
        f"stopbands = [{{ band_ghz = {edges[2:]}, rejection_db = 40 }}]"
    )
    assert outcome(lambda: Spec(hz[:2], ripple_db=db, stopbands=[(hz[2:], 40)])) == outcome(
        lambda: loads(text).spec
    )


def test_lines_of_the_guides_medium_cascade_as_the_solver_finds_for_longer_layers():
    network = wglab.simulate(FILTER, F, accuracy="fine")
    media = WR10.media(network.frequency, FILTER.walls)
    first, last = (Layer(length, (Opening(WR10.a, WR10.b),)) for length in (10e-3, 23e-3))
    whole = Filter.from_layers("fed", WR10, [first, *FILTER.stack().layers, last], walls=FILTER.walls)
    cascade = media.line(10, "mm") ** network ** media.line(23, "mm")
    assert abs(cascade.s - wglab.simulate(whole, F, accuracy="fine").s).max() < 2e-3


def test_the_medium_has_scikit_rfs_propagation_without_its_false_step():
    device = lopsided_network(F)
    ours = WR10.media(device.frequency, Walls(16e6))
    theirs = skrf.media.RectangularWaveguide(device.frequency, a=WR10.a, b=WR10.b, rho=1 / 16e6)
    assert ours.gamma.real == pytest.approx(theirs.gamma.real, rel=2e-3)
    assert ours.gamma.imag == pytest.approx(theirs.gamma.imag, rel=1e-3)
    passes = np.exp(-ours.gamma * 5e-3)
    expected = device.s * np.array([[passes**2, passes], [passes, passes**0]]).transpose(2, 0, 1)
    assert (ours.line(5, "mm") ** device).s == pytest.approx(expected, abs=1e-9)
    assert abs((theirs.line(5, "mm") ** device).s - expected).max() > 0.3


def test_a_filter_shows_as_a_table_in_which_its_name_stays_text():
    shown = replace(FILTER, name="<script>$x$")
    assert "<script>" not in shown._repr_html_()
    for words in ("<script>$x$: iris", "|WR-10|", "|brass|", "|1.3, 0.9, 1.2|", "at least 10 dB"):
        assert words in text_of(shown)
    assert "|WR-10|" in text_of(Filter("bare", Iris(), WR10))


def test_an_assessment_shows_each_limit_and_whether_it_is_simulated():
    network = wglab.simulate(FILTER, np.linspace(90e9, 98e9, 81))
    assessment = wglab.assess(SPEC, network)
    for words in (f"{assessment.checks[0].value_db:.2f} dB", "does not cover 80 to 85 GHz", "Simulated data"):
        assert words in text_of(assessment)
    network.comments = ""
    assert "Simulated" not in text_of(wglab.assess(SPEC, network))


def test_a_design_shows_its_sizes_and_its_verdict_and_its_response_is_marked():
    found = wglab.optimise(replace(FILTER, order=2))
    for words in ("cavity_lengths_mm", "Verdict: pass", "Simulated data"):
        assert words in text_of(found)
    assert found.response.comments.startswith("Simulated by wglab (hplane")


def test_a_diagnosis_shows_as_a_table_fresh_or_from_the_store(tmp_path):
    drawn = wglab.load(REFERENCE.parents[2] / "examples" / "designs" / "wr10-iris-5.toml")
    part = drawn.with_dimensions({"iris_widths[2]": drawn.dimensions["iris_widths"][1] - 12e-6})
    wglab.write_touchstone(wglab.simulate(part, np.linspace(95e9, 115e9, 201)), tmp_path / "1.s2p")
    with wglab.open_store(str(tmp_path / "lab.db"), create=True) as store:
        lab.register_design(store, drawn)
        lab.register_build(store, "B", drawn.name, ["1"])
        lab.import_measurements(store, lab.entries_in_folder(tmp_path))
        [(measurement, fresh, _)] = lab.diagnose_unit(store, "1")
        for shown in (fresh, store.findings.diagnosis(measurement)):
            assert re.search(r"iris width 2[|\d.]+ *-1(2\.0|1\.9)", text_of(shown))
            assert "Simulated data" in text_of(shown)
        assert "Simulated data" in text_of(store.units.record("1").assessment)
