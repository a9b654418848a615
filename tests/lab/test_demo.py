import re

import pypdfium2
import pytest

import design
from design.common.marks import SIMULATED


@pytest.mark.slow
def test_the_demo_tells_its_story_and_leaves_a_working_lab(wglab, tmp_path, monkeypatch):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "spec.toml").write_text("my work")
    outcome = wglab("demo", "--out", "mine")
    lab = tmp_path / "mine" / "demo-2"
    assert outcome.status == 0
    assert (tmp_path / "mine" / "spec.toml").read_text() == "my work"
    assert str(lab / "reports" / "index.html") in outcome.out
    assert SIMULATED in (lab / "reports" / "units" / "A-001.html").read_text(encoding="utf-8")

    monkeypatch.chdir(lab)
    units = {unit["serial"]: unit for unit in wglab("report", "--json").json["units"]}
    failing = [serial for serial, unit in units.items() if unit["verdict"] != "pass"]
    assert len(failing) >= 3
    assert [serial for serial in failing if not serial.startswith("A-")] == ["B-005"]
    assert [each["verdict"] for each in units["B-005"]["conditions"]] == ["pass", "fail"]
    for name in ("B-005.pdf", "lot-B.pdf"):
        with pypdfium2.PdfDocument(lab / name) as pdf:
            assert "It fails only at +85 °C." in " ".join(pdf[0].get_textpage().get_text_range().split())
    assert units["A-001"]["metrics"]["centre_hz"] > 94.4e9 > 94.15e9 > units["B-001"]["metrics"]["centre_hz"]
    assert re.search(r"The cutter cuts (5\.[6-9]|6\.[0-4]) um under size on each wall", outcome.err)
    assert design.load(lab / "design-2.toml").shop.overcut == pytest.approx(-6e-6, abs=0.5e-6)
    before, after = re.search(r"(\d+)% before, (\d+)% after", outcome.err).groups()
    assert int(before) < 30 < 90 < int(after)
    tracked = wglab("track").out
    assert "No drift alarm" in tracked
    # Only the slack lid, and no dimension.
    assert re.search(r"Not capable: Ppk is under 1 for Insertion loss, worst \([-\d.]+\)\.\n", tracked)
    assert "Iris width 1" in wglab("compensate", "w-band-94").out


def test_init_keeps_what_is_there(wglab, tmp_path):
    assert wglab("init", "--examples").status == 0
    assert design.load(tmp_path / "examples" / "designs" / "wr10-iris-5.toml").dimensions
    (tmp_path / "spec.toml").write_text("edited")
    assert wglab("init").status == 0
    assert (tmp_path / "spec.toml").read_text() == "edited"
    assert wglab("report").status == 0
