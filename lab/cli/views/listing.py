"""The store's lists, as tables for the terminal and as JSON."""

from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

from design.common import GHZ, ghz_band
from lab.cli import terminal

Cell = Callable[[dict[str, Any]], object]


def moment(at: datetime) -> str:
    return f"{at.astimezone(UTC):%Y-%m-%d %H:%M}"


def _plain(column: str) -> Cell:
    return lambda row: "" if row[column] is None else row[column]


def _number(column: str, digits: int, unit: float = 1.0) -> Cell:
    return lambda row: "" if row.get(column) is None else f"{row[column] / unit:.{digits}f}"


def _time(column: str) -> Cell:
    return lambda row: "" if row[column] is None else moment(row[column])


def _revision(row: dict[str, Any]) -> str:
    return f"{row['design']} rev {row['revision']}"


def _marks(row: dict[str, Any]) -> str:
    marks = {
        "not counted": not row.get("current", True) and not row.get("void"),
        "not on first test": row.get("verdict") == "pass" != row.get("first_verdict", "pass"),
        "simulated": row.get("simulated"),
        "internal": row.get("internal"),
    }
    return ", ".join(word for word, marked in marks.items() if marked)


def _verdict(row: dict[str, Any]) -> str:
    return "void" if row["void"] else str(row["verdict"])


def _stated(row: dict[str, Any]) -> str:
    temperature = "" if row["temperature_c"] is None else f"{row['temperature_c']:g} C"
    return ", ".join(filter(None, (row["stage"], temperature)))


_VERDICT = {"Verdict": _verdict, "Margin dB": _number("margin_db", 2)}
_COLUMNS: dict[str, dict[str, Cell]] = {
    "designs": {
        **{name.capitalize(): _plain(name) for name in ("design", "revision", "solver", "builds", "author")},
        "Registered UTC": _time("registered_at"),
    },
    "builds": {
        "Build": _plain("build"),
        "Design": _revision,
        "Shop": _plain("shop"),
        "Date": _plain("built_on"),
        **{name.capitalize(): _plain(name) for name in ("units", "pass", "marginal", "fail")},
        "Not measured": _plain("not_measured"),
    },
    "units": {
        "Serial": _plain("serial"),
        "Build": _plain("build"),
        "Design": _revision,
        "Stage": _plain("stage"),
        **_VERDICT,
        "Centre GHz": _number("centre_hz", 3, GHZ),
        "Measured UTC": _time("measured_at"),
    },
    "measurements": {
        "No.": _plain("id"),
        "Serial": _plain("serial"),
        "Band": _plain("band"),
        "Condition": _stated,
        **_VERDICT,
        "Measured UTC": _time("measured_at"),
        "Correction": lambda row: (
            row["source"] if row["calibration"] is None else f"calibration {row['calibration']}"
        ),
    },
    "calibrations": {
        "No.": _plain("id"),
        "Band": _plain("band"),
        "Sweep": lambda row: f"{ghz_band((row['start_hz'], row['stop_hz']))}, {row['points']} points",
        "Verdict": _verdict,
        "Made UTC": _time("calibrated_at"),
        "Instrument": _plain("instrument"),
    },
    "certificates": {
        "Number": _plain("number"),
        "Of": lambda row: f"lot {row['build']}" if row["serial"] is None else f"unit {row['serial']}",
        "Verdict": lambda row: (
            row["verdict"] if row["serial"] else f"{row['passing']} of {row['units']} pass"
        ),
        "Customer": _plain("customer"),
        "Order": _plain("order_number"),
        "Issued UTC": _time("issued_at"),
        "Status": lambda row: f"superseded: {row['superseded']}" if row["superseded"] else "current",
    },
}


_ONLY_IF_USED = ("Stage", "Condition", "Marks")


def print_rows(kind: str, rows: list[dict[str, Any]]) -> None:
    columns = {
        name: cell
        for name, cell in (_COLUMNS[kind] | {"Marks": _marks}).items()
        if name not in _ONLY_IF_USED or any(map(cell, rows))
    }
    terminal.table(list(columns), ([cell(row) for cell in columns.values()] for row in rows))


def as_json(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return [{key: value for key, value in row.items() if key != "stamp"} for row in rows]
