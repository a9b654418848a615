"""`wglab check`, on responses whose figures are known in closed form."""

import itertools
import re

import numpy as np
import pytest

import design
import lab
from design.common import to_network
from design.common.marks import FROM_SIMULATED_DATA
from instruments.files import write_touchstone
from tests.reports.test_site import Parsed
from tests.support import EXAMPLES, REAL_DATA, REFERENCE, needs_real_data

DESIGN, UNIT = EXAMPLES / "designs" / "wr10-iris-5.toml", EXAMPLES / "data" / "wr10-iris-5-unit.s2p"
SPEC = """guide = "WR-10"
[spec]
passband_ghz = [93, 95]
return_loss_db = 10
insertion_loss_db = 1
stopbands = [{ band_ghz = [100, 104], rejection_db = 20 }]
"""
F = np.linspace(84e9, 104e9, 401)


def butterworth(f=F, centre=94e9, width=4e9, loss_db=0.5):
    """Third order, and `width` wide at half power. Port 2 reflects less than port 1."""
    p = 2j * (f - centre) / width
    through = 10 ** (-loss_db / 20) / ((p + 1) * (p**2 + p + 1))
    return to_network(
        f, np.transpose([[p**3 * through, through], [through, 0.9 * p**3 * through]], (2, 0, 1)), ""
    )


@pytest.fixture
def save(tmp_path):
    def saved(name, content):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        if isinstance(content, str):
            (tmp_path / name).write_text(content, encoding="utf-8")
        else:
            write_touchstone(content, tmp_path / name)
        return name

    return saved


def words(path):
    html = re.sub(r"(?s)<(script|style).*?</\1>", "", path.read_text(encoding="utf-8"))
    path.write_text(html, encoding="utf-8")
    return Parsed(path).text


def test_the_example_gets_its_verdict_and_one_page_and_nothing_else_is_touched(wglab, tmp_path):
    done = wglab("check", UNIT, "--against", DESIGN, "-o", "page.html")
    assert (done.status, done.err) == (0, "")
    assert done.out.startswith(f"wr10-iris-5-unit.s2p against wr10-iris-5.toml: PASS\n{FROM_SIMULATED_DATA}")
    assert [path.name for path in tmp_path.iterdir()] == ["page.html"]
    text = words(tmp_path / "page.html")
    assert not Parsed(tmp_path / "page.html").links
    assert all(each in text for each in (FROM_SIMULATED_DATA, "Every limit is met", "S21 design", "S21 data"))
    assert str(EXAMPLES) not in text


def test_the_design_is_simulated_as_finite_elements_have_it():
    checked = lab.check_file(REFERENCE / "wr10-iris-5.s2p", REFERENCE / "wr10-iris-5.toml")
    assert [each.parameter for each in checked.differences] == ["S21", "S11", "S22"]
    assert all(0 < each.size < 0.005 for each in checked.differences)


@pytest.mark.parametrize(
    ("network", "verdict", "status"),
    [
        (butterworth(), "pass", 0),
        (butterworth(loss_db=1.1), "fail", 1),
        (butterworth(F[:300]), "not measured", 0),
        (butterworth(F[:300], loss_db=1.1), "fail", 1),
        (butterworth(F / 50, 94e9 / 50, 4e9 / 50), "not measured", 0),
    ],
)
def test_a_spec_alone_gives_the_verdict_and_the_status_of_measure(
    wglab, save, tmp_path, network, verdict, status
):
    done = wglab("check", save("a.s2p", network), "--against", save("s.toml", SPEC), "--json", "-o", "p.html")
    assert (done.json["verdict"], done.status, done.json["simulated"]) == (verdict, status, False)
    assert set(done.json["reference_metrics"].values()) == {None}
    assert not re.search(r"(?i)design\b(?!'s band)|simulated|\bnan\b", words(tmp_path / "p.html"))


@pytest.mark.parametrize(
    "arguments", [("s.toml", "--against", "a.s2p"), ("a.s2p", "s.toml"), ("s.toml", "a.s2p")]
)
def test_the_design_is_told_from_the_data_in_any_order(wglab, save, arguments):
    save("a.s2p", butterworth(loss_db=1.1))
    save("s.toml", SPEC)
    assert wglab("check", *arguments).out.startswith("a.s2p against s.toml: FAIL")


def test_two_files_on_different_grids_give_their_differences_and_no_verdict(wglab, save, tmp_path):
    other = butterworth(np.linspace(88e9, 110e9, 1234), 93.8e9, 4.4e9, 0.2)
    arguments = "check", save("new/a.s2p", butterworth()), "--against", save("old/a.s2p", other)
    found = wglab(*arguments, "--json").json
    assert (found["verdict"], found["checks"], found["shared_band_hz"]) == (None, [], [88e9, 104e9])
    assert found["differences"]["centre_hz"] == pytest.approx(0.2e9, abs=1e6)
    assert found["differences"]["bandwidth_3db_hz"] == pytest.approx(-0.4e9, abs=2e6)
    assert found["differences"]["least_insertion_loss_db"] == pytest.approx(0.3, abs=1e-3)
    apart = abs(abs(butterworth().s) - abs(butterworth(F, 93.8e9, 4.4e9, 0.2).s))[F >= 88e9].max(axis=0)
    largest = [each["magnitude"] for each in found["largest_differences"]]
    assert largest == pytest.approx([apart[1, 0], apart[0, 0], apart[1, 1]], abs=1e-4)
    done = wglab(*arguments, "-o", "p.html")
    assert done.status == 0
    for text in (done.out, words(tmp_path / "p.html")):
        assert "no verdict" in text and "new/a.s2p" in text and "old/a.s2p" in text
        assert not re.search(r"(?i)\b(pass|fail)\b", text)


@pytest.mark.parametrize("seed", range(8))
def test_no_difference_is_made_up_between_the_points_of_a_coarse_or_broken_sweep(save, tmp_path, seed):
    rng = np.random.default_rng(seed)
    gap = rng.uniform(90e9, 94e9)
    fine = np.linspace(84e9, 104e9, 1501)
    fine, coarse = fine[(fine < gap) | (fine > gap + 4e9)], np.sort(rng.uniform(80e9, 110e9, 25))
    files = [
        tmp_path / save(f"{n}.s2p", butterworth(f))
        for n, f in enumerate(rng.permutation(np.array([fine, coarse], object)))
    ]
    with pytest.warns(design.WglabWarning, match="both edges"):
        assert max(each.size for each in lab.check_file(*files).differences) < 1e-3


@pytest.mark.parametrize(("start", "shared"), [(104e9, [104e9, 104e9]), (105e9, None)])
def test_files_that_barely_or_never_overlap_keep_their_own_figures(wglab, save, tmp_path, start, shared):
    other = save("b.s2p", butterworth(F - F[0] + start, 114e9))
    done = wglab("check", save("a.s2p", butterworth()), "--against", other, "--json", "-o", "p.html")
    assert (done.status, done.json["shared_band_hz"]) == (0, shared)
    assert done.json["reference_metrics"]["centre_hz"] == pytest.approx(114e9)
    assert len(done.json["largest_differences"]) == (3 if shared else 0)
    assert ("no frequency in common" in words(tmp_path / "p.html")) == (not shared)


def test_a_spurious_passband_is_not_taken_for_the_filters(wglab, save):
    f = np.linspace(84e9, 150e9, 1321)
    both = butterworth(f, loss_db=3)
    both.s[f > 115e9] = butterworth(f[f > 115e9], 135e9, 8e9).s
    done = wglab("check", save("a.s2p", both), "--against", save("b.s2p", butterworth()), "--json")
    assert done.json["differences"]["centre_hz"] == pytest.approx(0, abs=1e6)
    assert "has 2 passbands" in done.err


@pytest.mark.parametrize(("name", "index"), [("S21", (1, 0)), ("S11", (0, 0))])
def test_one_magnitude_alone_is_drawn_and_passes_nothing_that_it_cannot_show(
    wglab, save, tmp_path, name, index
):
    rows = (f"{f},{20 * np.log10(abs(s[index]) + 1e-9)}\n" for f, s in zip(F, butterworth().s, strict=True))
    data = save("a.csv", f"Frequency (Hz),{name} (dB)\n{''.join(rows)}")
    found = wglab("check", data, "--against", save("s.toml", SPEC), "--json", "-o", "p.html").json
    rest = "pass" if name == "S21" else "not measured"
    assert [check["verdict"] for check in found["checks"]] == ["not measured", rest, rest]
    assert found["magnitude_only"]
    assert "Group delay" not in words(tmp_path / "p.html")
    found = wglab("check", data, "--against", save("b.s2p", butterworth()), "--json", "-o", "p.html").json
    assert [each["parameter"] for each in found["largest_differences"]] == [name]


@pytest.mark.slow
def test_a_design_with_no_spec_is_compared_and_not_judged(wglab, save):
    bare = re.sub(r"(?s)\[spec\].*?\n\n", "", DESIGN.read_text(encoding="utf-8"))
    done = wglab("check", UNIT, "--against", save("d.toml", bare), "--json", "-o", "p.png")
    judged = wglab("check", UNIT, "--against", DESIGN, "--json").json
    assert (done.status, done.json["verdict"]) == (0, None)
    assert done.json["differences"]["centre_hz"] == pytest.approx(
        judged["differences"]["centre_hz"], rel=0.05
    )


def test_a_design_beyond_its_solver_still_gives_its_verdict(wglab, save, monkeypatch):
    slot = "[[layer]]\nlength_mm = 0.1\nopenings = [{ width_mm = 1, height_mm = 0.4 }]\n"
    cavity = (
        "[[layer]]\nlength_mm = 5\nopenings = [{ width_mm = 3, height_mm = 3, corner_radius_mm = 1.5 }]\n"
    )
    data, layers = save("a.s2p", butterworth()), slot + cavity + slot
    done = wglab("check", data, "--against", save("d.toml", f'topology = "layers"\n{SPEC}{layers}'), "--json")
    assert (done.json["verdict"], done.json["largest_differences"]) == ("pass", [])
    assert "not simulated" in done.err
    monkeypatch.setattr("lab.analysis.checking.has_extra", lambda name: False)
    done = wglab(
        "check", data, "--against", save("d.toml", f'topology = "layers"\nguide = "WR-10"\n{layers}')
    )
    assert done.status == 2
    assert "d.toml: has no [spec] to judge by, and cannot be simulated" in done.err


def test_a_coaxial_filter_needs_no_guide_and_gets_no_credit_for_a_cutoff(wglab, save):
    spec = """[spec]
    passband_ghz = [1.86, 1.9]
    bandwidth_3db_ghz = { nominal = 0.08, tolerance = 0.005 }
    stopbands = [{ band_ghz = [0, 1.8], rejection_db = 20 }]
    """
    data = save("a.s2p", butterworth(F / 50, 1.88e9, 80e6))
    done = wglab("check", data, "--against", save("s.toml", spec), "--json", "-o", "p.html")
    assert {each["key"]: each["verdict"] for each in done.json["checks"]} == {
        "bandwidth_3db_hz": "pass",
        "rejection_1_db": "fail",
    }


def test_a_file_is_judged_by_its_conditions_limits_and_told_what_remains(wglab, save):
    plan = "[[test_plan]]\n[[test_plan]]\ntemperature_c = 85\ninsertion_loss_db = 1.5\n"
    arguments = "check", save("a.s2p", butterworth(loss_db=1.1)), "--against", save("s.toml", SPEC + plan)
    room, hot = wglab(*arguments), wglab(*arguments, "--temperature", "84")
    assert (room.status, hot.status) == (1, 0)
    assert "also requires: +85 °C." in room.err
    assert "also requires: room temperature." in hot.err


def test_an_early_stages_looser_limit_is_used_only_when_asked_for(wglab, save):
    plan = '[[test_plan]]\nstage = "as machined"\ninsertion_loss_db = 2\n[[test_plan]]\nstage = "final"\n'
    arguments = "check", save("a.s2p", butterworth(loss_db=1.1)), "--against", save("s.toml", SPEC + plan)
    assert (wglab(*arguments).status, wglab(*arguments, "--stage", "as-machined").status) == (1, 0)


def test_the_guards_of_import_hold_and_a_waiver_is_on_the_page(wglab, save, tmp_path):
    arguments = "check", save("a&lt;.s2p", butterworth(loss_db=-6)), "--against", save("s.toml", SPEC)
    refused = wglab(*arguments, "-o", "p.html")
    assert (refused.status, (tmp_path / "p.html").exists()) == (2, False)
    assert "--allow-gain" in refused.err
    wglab(*arguments, "-o", "p.html", "--allow-gain")
    text = words(tmp_path / "p.html")
    assert "without the check for gain" in text and "a&lt;.s2p" in text


def test_only_the_first_file_is_turned_round(wglab, save):
    data = save("a.s2p", butterworth())
    found = wglab("check", data, "--against", data, "--ports", "2,1", "--json").json
    assert [each["magnitude"] for each in found["largest_differences"]] == pytest.approx(
        [0, 0.094, 0.094], abs=1e-3
    )


def test_another_solvers_file_is_not_taken_for_a_measurement_unasked(wglab, save):
    network = butterworth()
    network.comments = "Exported from CST Studio Suite"
    assert "may be a simulation" in wglab("check", save("a.s2p", network), save("s.toml", SPEC)).err


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["a.s2p"], "--against DESIGN.toml"),
        (["s.toml", "--against", "s.toml"], "is a design, not data"),
        (["a.s2p", "--against", "missing.s2p"], "missing.s2p"),
        (["a.s2p", "--against", "empty.toml"], "neither a [spec]"),
        (["a.s2p", "--against", "s.toml", "-o", "a.s2p"], "end its name in .html"),
    ],
)
def test_bad_input_is_named(wglab, save, arguments, said):
    save("a.s2p", butterworth()), save("s.toml", SPEC), save("empty.toml", 'guide = "WR-10"')
    done = wglab("check", *arguments)
    assert (done.status, done.out) == (2, "")
    assert said in done.err


@pytest.mark.slow
@needs_real_data
def test_every_pair_of_other_labs_filters_gives_a_page(wglab):
    for first, second in itertools.product(sorted((REAL_DATA / "filters").iterdir()), repeat=2):
        done = wglab("check", first, "--against", second, "-o", "p.html", "--json")
        assert (done.status, done.json["verdict"]) == (0, None)
        if first == second:
            assert {each["magnitude"] for each in done.json["largest_differences"]} == {0}
