import re
from dataclasses import replace

import pytest

import design
from design.common.units import parse_frequency, parse_length
from design.filter.file import dumps, loads
from design.filter.guides import standard_guide
from tests.support import EXAMPLES, REFERENCE

DESIGN = (EXAMPLES / "designs" / "wr10-iris-5.toml").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "path", sorted([*EXAMPLES.glob("[ds]*/*.toml"), *REFERENCE.glob("*.toml")]), ids=lambda p: p.stem
)
def test_a_file_survives_saving(path):
    filter = design.load(path)
    assert loads(dumps(filter)) == filter


@pytest.mark.parametrize("name", ["WR-10", "wr10", "WR 10", "WM-2540", "R900", "wr_10"])
def test_a_guide_in_any_spelling(name):
    assert (standard_guide(name).a, standard_guide(name).b) == pytest.approx((2.54e-3, 1.27e-3))


def test_inch_and_metric_guides_are_kept_apart():
    assert (standard_guide("WR-1.0").a, standard_guide("WM-250").a) == pytest.approx((254e-6, 250e-6))
    assert standard_guide("WR-06") == standard_guide("WR-6.5")


def test_quantities_need_their_unit():
    assert parse_frequency("95 ghz") == 95e9
    assert parse_length("8µm") == pytest.approx(parse_length("0.008mm"))
    for typed in ("95", "nanGHz", "1e999GHz", "95mm"):
        with pytest.raises(design.InputError, match="with its unit"):
            parse_frequency(typed)


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("return_loss_db", "return_los_db", "Did you mean 'return_loss_db'"),
        ("iris_thickness_mm", "iris_thickness", "Did you mean 'iris_thickness_mm'"),
        ("WR-10", "WR-11", "not a standard guide"),
        ("[100, 109]", "[40, 50]", "cutoff"),
        ("[100, 109]", "[109, 100]", "does not rise"),
        ("[117, 145]", "[105, 145]", "meets the passband"),
        ("1.6e7", "16", "conductivity_s_per_m"),
        ("1.6e7", "nan", "conductivity_s_per_m"),
        ("1.566", "-1.566", "larger than zero"),
        ("0.749, 0.749", "0.4, 0.749", "narrower than the cutter"),
        ("1.566", "0.3", "shorter than the cutter"),
        ("0.749, 0.749", "0.749", "iris_widths_mm"),
        ("[spec]", "[offsets]\niris_widths_mm = [0.01]\n[spec]", "one entry for each dimension"),
    ],
)
def test_a_mistake_is_named_with_its_file(tmp_path, right, wrong, message):
    path = tmp_path / "mine.toml"
    path.write_text(DESIGN.replace(right, wrong), encoding="utf-8")
    with pytest.raises(design.InputError, match=f"mine.toml: .*{re.escape(message)}"):
        design.load(path)


@pytest.mark.parametrize("frequencies", [[], [100, 110], [1e11, float("nan")], [1.1e11, 1e11], [1e11, 1e14]])
def test_an_impossible_sweep_is_refused(frequencies):
    with pytest.raises(design.InputError):
        design.simulate(loads(DESIGN), frequencies)


def test_a_spec_needs_no_topology_until_it_is_designed():
    filter = loads('guide = "WR-10"\n[spec]\npassband_ghz = [92, 96]\nreturn_loss_db = 15\n')
    assert loads(dumps(filter)) == filter
    with pytest.raises(design.InputError, match="topology is missing"):
        design.optimise(replace(filter, order=3))
