"""Workbooks as raw XML, written and read without openpyxl, so that it is not its own witness."""

import io
import re
import zipfile
from xml.etree import ElementTree
from xml.sax.saxutils import escape, quoteattr

MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_PACKAGE = "http://schemas.openxmlformats.org/package/2006"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"


class Raw(str):
    """A cell's attributes and content, as in ``t="e"><v>#REF!</v>``."""


def zipped(parts):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return packed.getvalue()


def workbook(sheets, *, hidden=(), hidden_rows=(), merged=(), settings="", macros=False):
    """`sheets` are rows by title, or one sheet's. A cell is text, a number, (number, format), Raw or None."""
    sheets = sheets if isinstance(sheets, dict) else {"Sheet1": sheets}
    strings, formats = {}, {}

    def cell(value):
        if isinstance(value, Raw):
            return value
        if isinstance(value, str):
            return f't="s"><v>{strings.setdefault(value, len(strings))}</v>'
        if isinstance(value, tuple):
            return f's="{formats.setdefault(value[1], len(formats) + 1)}"><v>{value[0]}</v>'
        return f"><v>{value}</v>"

    def row(n, values):
        cells = (f'<c r="{chr(65 + i)}{n}" {cell(v)}</c>' for i, v in enumerate(values) if v is not None)
        return f'<row r="{n}" hidden="{int(n in hidden_rows)}">{"".join(cells)}</row>'

    merges = "".join(f'<mergeCell ref="{each}"/>' for each in merged)
    parts = {
        # Many writers leave the dimension wrong.
        f"xl/worksheets/sheet{n}.xml": f'<worksheet xmlns="{MAIN}"><dimension ref="A1"/><sheetData>'
        + "".join(row(*each) for each in enumerate(rows, 1))
        + f"</sheetData>{merges and f'<mergeCells>{merges}</mergeCells>'}</worksheet>"
        for n, rows in enumerate(sheets.values(), 1)
    }
    listed = "".join(
        f'<sheet name="{title}" sheetId="{n}" r:id="r{n}" '
        f'state="{"hidden" if title in hidden else "visible"}"/>'
        for n, title in enumerate(sheets, 1)
    )
    links = "".join(
        f'<Relationship Id="r{n}" Type="{_OFFICE}/worksheet" Target="/{name}"/>'
        for n, name in enumerate(parts, 1)
    )
    kind = "application/vnd.ms-excel.sheet.macroEnabled" if macros else f"{_TYPE}.sheet"
    return zipped(
        parts
        | {
            "[Content_Types].xml": f'<Types xmlns="{_PACKAGE}/content-types">'
            f'<Override PartName="/xl/workbook.xml" ContentType="{kind}.main+xml"/>'
            f'<Override PartName="/xl/sharedStrings.xml" ContentType="{_TYPE}.sharedStrings+xml"/></Types>',
            "xl/workbook.xml": f'<workbook xmlns="{MAIN}" xmlns:r="{_OFFICE}">{settings}'
            f"<sheets>{listed}</sheets></workbook>",
            "xl/_rels/workbook.xml.rels": f'<Relationships xmlns="{_PACKAGE}/relationships">{links}'
            "</Relationships>",
            "xl/sharedStrings.xml": f'<sst xmlns="{MAIN}">'
            + "".join(f"<si><t>{escape(text)}</t></si>" for text in strings)
            + "</sst>",
            "xl/styles.xml": f'<styleSheet xmlns="{MAIN}"><numFmts>'
            + "".join(f'<numFmt numFmtId="{200 + n}" formatCode={quoteattr(f)}/>' for f, n in formats.items())
            + '</numFmts><cellXfs><xf numFmtId="0"/>'
            + "".join(f'<xf numFmtId="{200 + n}"/>' for n in formats.values())
            + "</cellXfs></styleSheet>",
        }
    )


def part(path, name):
    with zipfile.ZipFile(path) as archive:
        return ElementTree.fromstring(archive.read(name))


def columns_of(path, sheet=1):
    """By heading: text as str, a number or a date as float, a truth as bool, and a gap as None."""
    root = part(path, f"xl/worksheets/sheet{sheet}.xml")
    assert root.find(".//{*}f") is None

    def value(cell):
        text = "".join(cell.itertext())
        if cell.get("t") == "inlineStr":
            return re.sub(r"_x([0-9A-F]{4})_", lambda code: chr(int(code[1], 16)), text)
        return {"n": float, "b": lambda digit: digit == "1"}[cell.get("t")](text)

    header, *rows = (
        {cell.get("r").rstrip("0123456789"): value(cell) for cell in row} for row in root.find("{*}sheetData")
    )
    return {heading: [row.get(letter) for row in rows] for letter, heading in header.items()}
