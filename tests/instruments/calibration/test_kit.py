import numpy as np
import pytest
from hypothesis import given, strategies as st

from design.common.units import MM
from design.errors import InputError
from design.files.tables import validate
from design.filter.guides import standard_guide
from instruments.calibration import Kit, KitTable, coverage, propose_kit
from tests.instruments.calibration.synthetic import THREE_QUARTERS, WR10


@pytest.mark.parametrize(
    "table",
    [
        {"guide": "wr10", "shim_mm": 1.078, "material": "gold", "flange_reflection": 0.002},
        {"guide": {"a_mm": 2.5, "b_mm": 1.2}, "shim_mm": [3, 4], "thru_mm": 1, "conductivity_s_per_m": 1e7},
        {"permittivity": 5, "shim_mm": 0.45, "reflect": "Open", "reflect_offset_mm": -0.1, "name": "CPW"},
    ],
)
def test_a_kit_comes_back_from_its_table(table):
    kit = validate(KitTable, table).kit()
    assert validate(KitTable, kit.table()).kit() == kit


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"shim_mm": 1}, "either a guide"),
        ({"guide": "WR-10", "permittivity": 2, "shim_mm": 1}, "either a guide"),
        ({"guide": "WR-10", "shim_mm": []}, "0 shims"),
        ({"guide": "WR-10", "shim_mm": 1, "thru_mm": 2}, "more than the thru's 2 mm"),
        ({"guide": "WR-10", "shims_mm": 1}, "Did you mean 'shim_mm'"),
        ({"guide": "WR-10", "shim_mm": 1, "material": "wood"}, "not a known material"),
        ({"permittivity": 0.5, "shim_mm": 1}, "not possible"),
    ],
)
def test_a_kit_that_cannot_be_is_refused(table, words):
    with pytest.raises(InputError, match=words):
        validate(KitTable, table)


@pytest.mark.parametrize(("name", "customary_mm"), [("WR-15", 1.600), ("WR-10", 1.078), ("WR-5", 0.564)])
def test_one_quarter_wave_shim_covers_a_standard_band(name, customary_mm):
    guide = standard_guide(name)
    assert propose_kit(guide, guide.band).shims == pytest.approx([customary_mm * MM], abs=1.1e-6)


@given(st.floats(1, 50), st.floats(1.01, 40), st.floats(1, 12), st.sampled_from([1, 3]))
def test_proposed_lines_leave_no_gap(start_ghz, ratio, permittivity, quarter_waves):
    f = np.geomspace(start_ghz, start_ghz * ratio, 500) * 1e9
    kit = propose_kit(permittivity, (f[0], f[-1]), 0.2 * MM, quarter_waves)
    phases = np.outer(np.array(kit.shims) - 0.2 * MM, 2 * np.pi * f * np.sqrt(permittivity) / 299_792_458)
    assert abs(np.sin(phases)).max(axis=0).min() > np.sin(np.radians(20))


@pytest.mark.parametrize("quarter_waves", [-1, 0, 2, 1.5])
def test_a_shim_is_proposed_only_for_an_odd_count_of_quarter_waves(quarter_waves):
    with pytest.raises(InputError, match="odd count"):
        propose_kit(WR10, WR10.band, quarter_waves=quarter_waves)


def test_the_gaps_of_a_thick_shim_are_found():
    found = coverage(THREE_QUARTERS, WR10.band)
    assert np.ravel(found.phases_deg) == pytest.approx([180, 360], abs=0.6)
    assert np.ravel(found.gaps_hz) / 1e9 == pytest.approx([75, 78.32, 105.58, 110], abs=0.03)
    assert not coverage(Kit(WR10, (1.078 * MM,)), WR10.band).gaps_hz
