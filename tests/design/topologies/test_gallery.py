import runpy

import numpy as np
import pytest

import design
from design.filter.file import dumps, loads
from tests.support import EXAMPLES, REFERENCE

GALLERY = EXAMPLES / "gallery"
DESIGNS = sorted(file.stem for file in GALLERY.glob("*.toml") if file.stem != "published")


def numbers(stack):
    return [
        value
        for layer in stack.layers
        for opening in sorted(layer.openings, key=lambda o: (round(o.x, 9), o.y))
        for value in (layer.length, *opening)
    ]


@pytest.mark.parametrize("name", [name for name in DESIGNS if (REFERENCE / f"{name}.toml").exists()])
def test_a_gallery_file_gives_the_layers_of_its_reference_case(name):
    ours, theirs = (design.load(folder / f"{name}.toml").stack() for folder in (GALLERY, REFERENCE))
    assert numbers(ours) == pytest.approx(numbers(theirs), abs=1e-9)
    assert ours.cutter == theirs.cutter


@pytest.mark.parametrize("name", DESIGNS)
def test_a_gallery_file_survives_being_written(name):
    filter = design.load(GALLERY / f"{name}.toml")
    assert np.allclose(numbers(loads(dumps(filter)).stack()), numbers(filter.stack()), rtol=0, atol=1e-12)


def test_the_script_finds_the_measured_centre_and_knows_every_file():
    script = runpy.run_path(str(GALLERY / "gallery.py"))
    assert sorted(script["PUBLISHED"]) == DESIGNS
    assert script["Case"]("ku-iris-6").centre_ghz() == pytest.approx(15.2, abs=0.05)
    assert {key for case in script["PUBLISHED"].values() for key in case["figures"]} <= set(script["FIGURES"])
