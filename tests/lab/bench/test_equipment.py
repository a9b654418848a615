import pytest

from design import InputError, WglabWarning, simulate
from instruments.bench import parse_bench
from lab import certify
from tests.lab.bench.conftest import FILTER
from tests.lab.test_certificates import pages_of

EQUIPMENT = """
[equipment]
analyser = { certificate = "A-77", calibrated = 2020-01-31, due = "2999-01-31" }
kit = { serial = "K17", due = 2021-06-30 }
check_piece = { name = "Mismatch section", due = 2999-02-28 }
"""


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The certificate names no")
def test_a_certificate_shows_what_held_on_the_day(lab, tmp_path):
    plain = lab.bench.text
    lab.bench = parse_bench(plain + EQUIPMENT)
    with pytest.warns(WglabWarning, match="kit was due for calibration on 2021-06-30"):
        lab.calibrate(check_piece=simulate(FILTER, lab.bench.sweep.frequencies))
    lab.bench = parse_bench(plain + EQUIPMENT.replace("2021", "2998").replace("A-77", "A-78"))
    lab.measure()
    certify(lab.store, "A1", tmp_path / "out.pdf")
    text = " ".join(pages_of(tmp_path / "out.pdf"))
    for words in ("kit was overdue", "2021-06-30", "certificate A-78", "2999-01-31", "Mismatch section"):
        assert words in text
    assert "2998" not in text and "analyser was overdue" not in text


def test_nothing_is_recorded_of_another_analyser_or_an_unused_check_piece(lab):
    listed = EQUIPMENT.replace("certificate", "serial").replace("2021", "2998")
    lab.bench = parse_bench(lab.bench.text + listed)
    with pytest.warns(WglabWarning, match="is of serial A-77"):
        assert lab.calibrate().settings["equipment"] == {"kit": {"serial": "K17", "due": "2998-06-30"}}


@pytest.mark.parametrize(
    "line", ['due = "03/04/2026"', "due = 2026", "due = 2020-01-01\ncalibrated = 2021-01-01"]
)
def test_a_day_that_is_in_doubt_is_refused(line):
    with pytest.raises(InputError, match=r"equipment\.kit.*(YYYY-MM-DD|is before)"):
        parse_bench(f'address = "GPIB0::16::INSTR"\n[equipment.kit]\n{line}')
