"""Every table as a workbook: read as people save them, and written so that text stays text."""

import math
import zipfile
from datetime import UTC, date, datetime

import numpy as np
import pandas as pd
import pytest
import typer
from hypothesis import given, strategies as st

from db import write_csv
from design.errors import InputError, WglabWarning
from design.fitting.microscope import read_microscope_by_serial
from instruments.files import is_simulated, read_network, write_touchstone
from lab import cli
from lab.records.import_lists import entries_in_list
from lab.records.unit_lists import read_unit_list
from tests import stores
from tests.support import EXAMPLES, lopsided_network
from tests.workbooks import Raw, columns_of, part, workbook, zipped

pytestmark = pytest.mark.filterwarnings("error")

OLE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(500)
UNITS = [["Serial", "Note"], ["007", "a"], ["008", None]]


@pytest.fixture
def saved(tmp_path):
    def save(content, name="list.xlsx", **how):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else workbook(content, **how))
        return tmp_path / name

    return save


def serials(path):
    return [row["serial"] for row in read_unit_list(path)]


@pytest.mark.parametrize(
    ("cell", "serial"),
    [
        ("007", "007"),
        ("1E5", "1E5"),
        (7, "7"),
        ("7.0", "7.0"),
        (Raw("><v>7.0</v>"), "7"),
        (123456789012345, "123456789012345"),
        ((7, "000"), "007"),
        ((1234, "000"), "1234"),
        ((7, "#"), "7"),
        ((7, "@"), "7"),
        ((7, '"SN-"0000'), "SN-0007"),
        ((7, '"SN"General'), "SN7"),
        ((250042, r"00\-0000"), "25-0042"),
        ((42, "00-000_);[Red](0)"), "00-042"),
        ((1.1, "0.00"), "1.10"),
        (Raw('t="str"><f>TEXT(7,"000")</f><v>007</v>'), "007"),
    ],
)
def test_a_serial_number_is_what_its_cell_shows(saved, cell, serial):
    assert serials(saved([["S/N"], [cell]])) == [serial]


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ((45720, "d-mmm"), "date or time 2025-03-04.*as text"),
        ((0.5, "h:mm"), "date or time 12:00"),
        ((100000, "0.00E+00"), "what was typed is not known"),
        ((7.25, "000"), "what was typed is not known"),
        ((0.5, "# ?/?"), "what was typed is not known"),
        (1234567890123450000, "rounded"),
        (Raw("><v>1.2E+30</v>"), "rounded"),
        (Raw('t="e"><f>A9</f><v>#REF!</v>'), "error #REF!"),
        (Raw("><f>A1+1</f><v/>"), r"'=A1\+1' was saved without its result"),
    ],
)
def test_a_cell_that_has_lost_its_serial_number_is_refused(saved, cell, cause):
    with pytest.raises(InputError, match=rf"list.xlsx: row 3, column 'serial': .*{cause}"):
        serials(saved([[], ["serial"], [cell]]))


def test_a_zero_is_no_result_where_the_writer_left_the_formulas_to_excel(saved):
    rows = [["serial", "note"], [Raw("><f>1-1</f><v>0</v>"), Raw('t="str"><f>""</f><v></v>')]]
    assert serials(saved(rows)) == ["0"]
    with pytest.raises(InputError, match="without its result"):
        serials(saved(rows, settings='<calcPr fullCalcOnLoad="1"/>'))


def test_titles_margins_merged_cells_and_remarks(saved):
    rows = [
        ["Tray 4"],
        [],
        [None, "Lot", "Serial", "Note"],
        [None, (3, '"B"0'), "001", "two_x000D_\nlines", None, Raw('t="e"><v>#N/A</v>')],
        [None, "covered", "002"],
        [],
        [None, "B4", "003"],
    ]
    with pytest.warns(WglabWarning, match="Columns left out: number 6"):
        found = read_unit_list(saved(rows, merged=["A1:D2", "B4:B6"]))
    assert [(row["build"], row["serial"]) for row in found] == [("B3", "001"), ("B3", "002"), ("B4", "003")]
    assert found[0]["note"] == "two\nlines"


def test_the_contents_tell_the_format(saved):
    for path in (
        saved(b"serial\n007\n008\n"),
        saved(UNITS, "list.csv"),
        saved(UNITS, "list.XLSM", macros=True),
        saved([[None, (7, "000")], [None, "008"]], "bare.xlsx"),
        saved([["serial;note"], ["007;a"], ["008;"]], "unsplit.xlsx"),
    ):
        assert serials(path) == ["007", "008"]


def test_the_one_sheet_that_fits_is_read_and_the_rest_are_named(saved):
    sheets = {"Cover": [["Order 12"]], "Old": [["serial"], ["001"]], "Tray": UNITS, "Empty": []}
    with pytest.warns(WglabWarning, match=r"'Tray' was read. Sheets left out: 'Cover', 'Old' \(hidden\)\."):
        assert serials(saved(sheets, hidden=["Old"])) == ["007", "008"]
    with pytest.raises(InputError, match="'Old', 'Tray' could each be the table"):
        serials(saved(sheets))
    with pytest.raises(InputError, match="'Old' is hidden"):
        serials(saved(sheets, hidden=["Old", "Tray"]))
    with pytest.raises(InputError, match="no header that says which"):
        serials(saved({"A": [["001"]], "B": [["002"]]}))
    with pytest.warns(WglabWarning, match="filtered out were read too: row 3"):
        assert serials(saved(UNITS, hidden_rows=[3])) == ["007", "008"]


REFUSED = {
    "old format.*save it as": lambda: OLE,
    "password": lambda: OLE + "EncryptedPackage".encode("utf-16-le"),
    r"\.ods.*save it as": lambda: zipped({"mimetype": "application/vnd.oasis.opendocument.spreadsheet"}),
    r"\.xlsb": lambda: zipped({"xl/workbook.bin": ""}),
    "Strict": lambda: zipped({"xl/workbook.xml": "http://purl.oclc.org/ooxml/spreadsheetml/main"}),
    "not a workbook": lambda: zipped({"word/document.xml": ""}),
    "web page": lambda: b"<html><table><tr><td>007</td></tr></table></html>",
    "cut off": lambda: workbook(UNITS)[:-40],
    "damaged": lambda: workbook([[Raw('t="s"><v>9</v>')]]),
    "empty workbook": lambda: workbook([]),
    "entities": lambda: zipped({"xl/workbook.xml": '<!DOCTYPE a [<!ENTITY b "c">]>'.encode("utf-16")}),
    "over 200 sheets": lambda: workbook({f"S{n}": [] for n in range(201)}),
    "cells or too many styles": lambda: zipped({"xl/styles.xml": "<xf/>" * 400_000}),
    "1,500,000 cells or 100 MB of text": lambda: workbook([["x" * 1_000_000]] * 101),
}


@pytest.mark.parametrize("cause", REFUSED)
@pytest.mark.parametrize("read", [read_unit_list, read_network])
def test_what_cannot_be_read_is_refused_with_its_cause(saved, read, cause):
    with pytest.raises(InputError, match=f"list.xlsx: .*{cause}"):
        read(saved(REFUSED[cause]()))


@pytest.mark.slow
def test_a_small_file_that_unpacks_to_too_much_is_refused(saved):
    with pytest.raises(InputError, match="unpacks to over 100 MB"):
        serials(saved(zipped({"xl/worksheets/sheet1.xml": bytes(100_000_001)})))


def test_dates_in_both_systems(saved):
    def dates(*cells, **how):
        rows = [["serial", "file", "date"], *([(7, "000"), "a.s2p", cell] for cell in cells)]
        return [entry.measured_at for entry in entries_in_list(saved(rows, **how))]

    noon, local = datetime(2025, 3, 4, 12, tzinfo=UTC), datetime(2025, 3, 4, 14, 30).astimezone()
    assert dates((45720, "m/d/yy"), 45720, (45720.6041666666, "d/m/yy h:mm")) == [noon, noon, local]
    mac = '<workbookPr date1904="1"/>'
    assert dates((45720 - 1462, "d/m/yy"), settings=mac) == [noon]
    with pytest.raises(InputError, match=r"row 2.*from 1904"):
        dates(45720 - 1462, settings=mac)


def test_microscope_readings_keep_the_digits_that_their_format_hides(saved):
    entry, drawn = stores.FILTER.entries[0], stores.FILTER.dimensions.vector[0]

    def read(cell):
        rows = [["Serial", "Dimension", "Measured (mm)"], [(7, "000"), entry.key, cell]]
        return read_microscope_by_serial(saved(rows), lambda serial: stores.FILTER)["007"][0].deviation

    size = float(drawn * 1e3 + 0.0123)
    for cell in (size, (size, '0.0" mm"'), (size, "0.0E+00"), f"{size} mm", Raw(f"><f>B9</f><v>{size}</v>")):
        assert read(cell) == pytest.approx(12.3e-6)
    for shown_as in ('0" µm"', "0%"):
        with pytest.raises(InputError, match="not the column's unit"):
            read((size, shown_as))


def test_s_parameters(saved):
    truth = lopsided_network(np.linspace(90e9, 100e9, 11))
    order = [(i, j, kind) for i, j in np.ndindex(2, 2) for kind in ("real", "imag")]
    rows = [[*(getattr(s[i, j], kind) for i, j, kind in order)] for s in truth.s]
    rows = [[f / 1e9, *((value, "0.0") for value in row)] for f, row in zip(truth.f, rows, strict=True)]
    header = ["Freq (GHz)", *(f"S{i + 1}{j + 1} {kind}" for i, j, kind in order)]
    found = read_network(saved([["Unit 7"], [], header, *rows]))
    assert np.array_equal(found.s, truth.s)
    assert np.array_equal(found.f, truth.f)
    assert not is_simulated(found)

    rows[3][1], rows[10][8] = Raw('t="e"><v>#DIV/0!</v>'), None
    with pytest.warns(WglabWarning):
        gaps = np.isnan(read_network(saved({"Notes": [["Bench 2"]], "Data": [header, *rows]})).s)
    assert np.argwhere(gaps).tolist() == [[3, 0, 0], [10, 1, 1]]
    for cell, cause in (
        (Raw("><f>Z1</f>"), "row 5: the formula"),
        ((45720, "d-mmm"), "line 5: '2025-03-04'"),
    ):
        rows[3][1] = cell
        with pytest.raises(InputError, match=cause):
            read_network(saved([header, *rows]))


def test_each_kind_of_value_is_written_as_itself(tmp_path):
    frame = pd.DataFrame(
        {
            "=text": ["007", "1E5", "=cmd|'/c calc'!A0", "#N/A", " a\x00\x1b\r\n\uffff_x0041_"],
            "number": [0.1 + 0.2, -94.123456789e9, math.nan, math.inf, 5e-324],
            "count": pd.array([1, None, 0, 10**15 - 1, 10**17 + 1], "Int64"),
            "simulated": [True, False, None, True, True],
            "day": [date(2025, 3, 4), pd.Timestamp("2025-03-04"), None, pd.NaT, date(1899, 1, 1)],
            "at": pd.to_datetime(["2025-03-04T20:00+02:00"] * 4 + [None]),
        }
    )
    write_csv(frame, path := tmp_path / "t.XLSX")
    assert columns_of(path) == {
        "=text": frame["=text"].tolist(),
        "number": [0.1 + 0.2, -94.123456789e9, None, "inf", 5e-324],
        "count": [1, None, 0, 10**15 - 1, "100000000000000001"],
        "simulated": [True, False, None, True, True],
        "day": [45720, 45720, None, None, "1899-01-01"],
        "at": [45720.75] * 4 + [None],
    }
    sheet = part(path, "xl/worksheets/sheet1.xml")
    assert sheet.find(".//{*}pane").attrib.items() >= {"state": "frozen", "ySplit": "1"}.items()
    assert float(sheet.find("{*}cols")[-1].get("width")) > len("2025-03-04 18:00:00 UTC")
    formats = {each.get("formatCode") for each in part(path, "xl/styles.xml").find("{*}numFmts")}
    assert formats >= {"yyyy-mm-dd", 'yyyy-mm-dd hh:mm:ss "UTC"'}


@given(st.lists(st.tuples(st.text(min_size=1), st.floats(allow_nan=False, allow_infinity=False)), min_size=1))
def test_any_text_and_any_number_is_kept(tmp_path_factory, rows):
    frame = pd.DataFrame(rows, columns=["text", "number"])
    write_csv(frame, path := tmp_path_factory.getbasetemp() / "any.xlsx")
    assert columns_of(path) == frame.to_dict("list")


def test_a_workbook_does_not_hold_the_time_of_writing(tmp_path):
    write_csv(pd.DataFrame({"a": [1]}), path := tmp_path / "t.xlsx")
    assert list(part(path, "docProps/core.xml").itertext()) == ["wglab"]
    with zipfile.ZipFile(path) as archive:
        assert {each.date_time[0] for each in archive.infolist()} == {1980}


def test_what_a_sheet_cannot_hold(tmp_path):
    with pytest.warns(WglabWarning, match="row 2.*was cut"):
        write_csv(pd.DataFrame({"note": ["😀" * 20_000]}), path := tmp_path / "t.xlsx")
    assert columns_of(path) == {"note": ["😀" * 16_383 + "…"]}
    with pytest.raises(InputError, match="cannot be called 'a/b'"):
        write_csv(pd.DataFrame(), path, sheet="a/b")
    with pytest.raises(InputError, match=r"cannot write \.ods"):
        write_csv(pd.DataFrame(), tmp_path / "t.Ods")


def test_a_time_in_utc_comes_back_in_utc(tmp_path):
    at = datetime(2025, 3, 4, tzinfo=UTC)
    write_csv(pd.DataFrame({"serial": ["007"], "file": ["a.s2p"], "date": [at]}), tmp_path / "t.xlsx")
    assert entries_in_list(tmp_path / "t.xlsx")[0].measured_at == at


def test_the_lists_and_tracking(wglab, store, saved, tmp_path):
    stores.fill(store, builds=1, simulated=True)
    assert wglab("register", "units", "--build", "B1", "--from", saved([["SN"], [(7, "000")]])).status == 0
    for what in ("designs", "builds", "calibrations", "measurements", "units"):
        assert wglab("list", what, "--csv", "out.xlsx").status == 0
        assert len(next(iter(columns_of("out.xlsx").values()))) == len(getattr(store, what).rows())
    units, rows = columns_of("out.xlsx"), store.units.rows()
    assert units["serial"] == ["1-001", "1-002", "1-003", "007"]
    assert units["simulated"][:3] == [True] * 3
    assert units["centre_hz"] == [row["centre_hz"] for row in rows]
    assert units["built_on"] == [(rows[0]["built_on"] - date(1899, 12, 30)).days] * 4

    assert wglab("track", "-o", "tracked").status == 0
    [book] = (tmp_path / "tracked").glob("*.xlsx")
    for number, table in enumerate(("units", "summary"), 1):
        text = pd.read_csv(book.with_suffix(f".{table}.csv"))
        found = pd.DataFrame(columns_of(book, number))
        assert list(found) == list(text)
        assert found["simulated"].all()
        numbers = text.select_dtypes(float)
        np.testing.assert_allclose(found[list(numbers)].astype(float), numbers, rtol=1e-12)


@pytest.mark.parametrize("name", ["lot.xls", "lot.ODS", "lot.xlsm", "lot.Numbers", "lot.xls."])
def test_a_spreadsheet_that_cannot_be_written_is_refused_before_the_store_is_opened(wglab, tmp_path, name):
    outcome = wglab("list", "units", "--csv", name)
    assert outcome.status == 2
    assert "End the name in .xlsx or .csv" in outcome.err
    assert not list(tmp_path.iterdir())


def outputs(command, words=()):
    for name, inner in getattr(command, "commands", {}).items():
        yield from outputs(inner, (*words, name))
    flags = ("-o", "--csv", "--centre", "--envelope", "--junit")
    yield from ((*words, flag) for each in command.params for flag in each.opts if flag in flags)


@pytest.mark.slow
def test_no_output_of_any_command_takes_a_name_that_it_cannot_honour(wglab, tmp_path):
    found = list(outputs(typer.main.get_command(cli.app)))
    assert len(found) > 15
    for words in found:
        outcome = wglab(*words, "out.Ods")
        assert (outcome.status, "out.Ods: " in outcome.err) == (2, True), words
    assert "this output is not one" in wglab("convert", "a.s2p", "-o", "b.xlsx").err
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
@pytest.mark.parametrize(
    "words", [("export", "-o"), ("yield", "--trials", "200", "--target", "none", "--envelope")]
)
def test_a_design_gives_the_same_tables_in_both_formats(wglab, words):
    for name in ("t.csv", "t.xlsx"):
        assert wglab(*words, name, EXAMPLES / "designs" / "wr10-iris-5.toml").status == 0
    text, found = pd.read_csv("t.csv").dropna(axis=1), pd.DataFrame(columns_of("t.xlsx")).dropna(axis=1)
    pd.testing.assert_frame_equal(found, text, rtol=1e-12)


def test_nothing_else_is_written_under_the_name_of_a_spreadsheet(wglab, tmp_path):
    with pytest.raises(InputError, match="names a spreadsheet"):
        write_touchstone(stores.response(), tmp_path / "a.XLSX")
    assert "names a spreadsheet" in wglab("store", "backup", "a.xls").err
    assert not list(tmp_path.iterdir())
