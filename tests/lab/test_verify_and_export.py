from importlib.util import find_spec
from pathlib import Path

import pytest

import design
from lab.records.register import register_design
from tests.stores import store
from tests.support import EXAMPLES

__all__ = ["store"]

DESIGN = EXAMPLES / "designs" / "wr10-iris-5.toml"
needs_fem = pytest.mark.skipif(not find_spec("ngsolve"), reason="needs the fem extra")


@needs_fem
def test_verify_fails_a_broken_limit_with_no_store(wglab):
    Path("hard.toml").write_text(
        DESIGN.read_text("utf-8").replace("return_loss_db = 5", "return_loss_db = 15")
    )
    outcome = wglab("verify", "hard.toml", "--accuracy", "draft", "-o", "fem.s2p")
    assert outcome.status == 1
    assert outcome.out.splitlines()[1].split()[-1] == "fail"
    assert "fem 1" in Path("fem.s2p").read_text("utf-8")
    assert not Path("wglab.db").exists()


@needs_fem
def test_verify_stores_its_result_with_the_revision(wglab, store):
    revision = register_design(store, design.load(DESIGN))
    outcome = wglab("verify", DESIGN, "--accuracy", "draft", "--json")
    assert (outcome.status, outcome.json["verdict"]) == (0, "pass")
    assert store.findings.get(revision, "verification") | {"revision": 1} == outcome.json


@pytest.mark.parametrize(
    "command", [("verify",), ("export", "-o", "a.step"), ("simulate", "--solver", "fem", "-o", "a.s2p")]
)
def test_without_the_extra_a_command_says_how_to_install_it(wglab, monkeypatch, command):
    monkeypatch.setattr("design.common.extras.find_spec", lambda name: None)
    outcome = wglab(*command, DESIGN)
    assert outcome.status == 2
    assert 'pip install ".[fem]"' in outcome.err


def test_a_drawing_takes_its_revision_from_the_store(wglab, store):
    register_design(store, design.load(DESIGN))
    assert wglab("export", DESIGN, "-o", "out.DXF", "--tolerance", "8um").status == 0
    drawing = Path("out.DXF").read_text("utf-8")
    assert "\n1 (design " in drawing
    assert "±0.008" in drawing


@needs_fem
def test_a_solid_leaves_standard_output_to_the_result(capfd, tmp_path):
    from lab import cli

    assert cli.run(["export", str(DESIGN), "-o", str(tmp_path / "Größe.step"), "--feed", "3mm"]) == 0
    assert capfd.readouterr() == (f"Wrote {tmp_path / 'Größe.step'}: the air, 14.138 mm long.\n", "")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("-o", "out.pdf"), "must end in one of .dxf"),
        (("-o", "out.dxf", "--part", "air"), "Choose block or insert"),
        (("-o", "out.dxf", "--part", "insert"), "no E-plane insert"),
        (("-o", "out.dxf", "--tolerance", "5"), "with its unit"),
        (("-o", "out.dxf", "--feed", "-1mm"), "out of range"),
        (("-o", "out.dxf", "--feed", "0.1mm"), "leave no room"),
        (("-o", "design.toml"), "would be lost"),
    ],
)
def test_export_refuses_and_writes_nothing(wglab, arguments, message):
    Path("design.toml").write_bytes(DESIGN.read_bytes())
    outcome = wglab("export", "design.toml", *arguments)
    assert outcome.status == 2
    assert message in outcome.err
    assert [file.read_bytes() for file in Path().iterdir()] == [DESIGN.read_bytes()]


@pytest.mark.parametrize("command", [("export", "-o", "out.csv"), pytest.param(("verify",), marks=needs_fem)])
def test_a_spec_must_be_designed_first(wglab, command):
    outcome = wglab(*command, EXAMPLES / "specs" / "w-selective.toml")
    assert outcome.status == 2
    assert "wglab design" in outcome.err
