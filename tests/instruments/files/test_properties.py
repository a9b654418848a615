import subprocess
import sys
import warnings
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, strategies as st

from design.errors import InputError
from instruments.files import Reading, parse_network
from tests.instruments.files.forms import FORMS, UNITS, random_data, text_of
from tests.support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::design.errors.WglabWarning")
SPLINTERS = [
    b"\n",
    b"#",
    b"!",
    b'"',
    b",",
    b";",
    b"[",
    b"nan",
    b"inf",
    b"1e999",
    b"-",
    b"\xff",
    b"END\n",
    b"9" * 30,
]


@pytest.mark.parametrize("write", FORMS)
@given(
    seed=st.integers(0, 999),
    unit=st.sampled_from(list(UNITS)),
    form=st.sampled_from(["ri", "ma", "db"]),
    order=st.permutations([0, 1, 2, 3, 3, 4, 5, 6]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r", "\n\n", "\r\r\n"]),
    case=st.sampled_from([str, str.upper, str.lower]),
    gap=st.sampled_from([None, "\t", ";"]),
    comma=st.booleans(),
    title=st.sampled_from(["", "Filter 7, second run\n\n", "0042\n"]),
)
def test_every_form_reads_back(write, seed, unit, form, order, encoding, line_end, case, gap, comma, title):
    f, s = random_data(seed)
    name, rows, own_gap = write(f[order], s[order], unit, form)
    gap = gap or own_gap
    if comma and gap != ",":
        rows = [[cell.replace(".", ",") for cell in row] if row[1:] else row for row in rows]
    text = case(title + text_of(rows, gap)).replace("\n", line_end)
    network = parse_network({case(name): text.encode(encoding)})
    np.testing.assert_array_equal(network.f, f)
    np.testing.assert_allclose(network.s, s, atol=1e-9)


@pytest.mark.parametrize("write", FORMS)
@pytest.mark.slow
def test_a_cut_at_any_byte_never_gives_a_wrong_value(write):
    f, s = random_data(1, points=12)
    name, rows, gap = write(f, s, "GHz", "ri")
    data = text_of(rows, gap).encode()
    for end in range(len(data) - 150, len(data)):
        for reading in (Reading(), Reading(allow_cut_off=True)):
            with suppress(InputError):
                network = parse_network({name: data[:end]}, reading)
                assert not (abs(network.s - s[: len(network.f)]) > 1e-9).any(), data[:end][-40:]


def mutated(data, rng):
    for _ in range(rng.integers(1, 4)):
        start, lines = rng.integers(len(data) + 1), data.split(b"\n")
        a, b = rng.integers(len(lines), size=2)
        data = [
            data[:start],
            data[:start] + data[start + rng.integers(1, 30) :],
            data[:start] + SPLINTERS[rng.integers(len(SPLINTERS))] + data[start:],
            data[:start] + rng.bytes(1) + data[start + 1 :],
            b"\n".join([*lines[:a], lines[b], *lines[a:]]),
            b"\n".join(lines[:a] + lines[b:]),
        ][rng.integers(6)]
    return data


@pytest.mark.parametrize("write", FORMS)
@pytest.mark.parametrize("trials", [60, pytest.param(1000, marks=pytest.mark.slow)])
def test_a_mutated_file_gives_a_result_or_our_own_error(write, trials):
    rng = np.random.default_rng(trials)
    lenient = Reading(repeats="mean", magnitude_only=True, allow_cut_off=True, allow_gain=True)
    refused = 0
    for trial in range(trials):
        name, rows, gap = write(*random_data(trial, points=3), "GHz", ["ri", "ma", "db"][trial % 3])
        data = mutated(text_of(rows, gap).encode(), rng)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error", RuntimeWarning)
                network = parse_network({name: data}, lenient if trial % 2 else None)
        except InputError as error:
            assert str(error).startswith(name)
            refused += 1
        else:
            assert (np.diff(network.f) > 0).all() and not np.isinf(network.s).any()
    assert 0 < refused < trials


OVERSIZE = """
import resource
from design.errors import InputError
from instruments.files import read_network
from pathlib import Path

pages = int(Path("/proc/self/statm").read_text().split()[0])
resource.setrlimit(resource.RLIMIT_AS, (pages * resource.getpagesize() + 600_000_000,) * 2)
option, citi = b"# GHz S RI R 50\\n", b"CITIFILE A.01.01\\nVAR FREQ MAG 9\\nDATA S11 RI\\nSEG_LIST_BEGIN\\n"
for name, head, body, repeats in [
    ("large.s2p", option, b"1 " * 50, 700_000),
    ("long.s2p", option, b"1\\n", 30_000_000),
    ("wide.s2p", option, b"1 ", 30_000_000),
    ("ports.s99999p", option, b"1 0 0\\n1 0", 1),
    ("dense.s64p", option, b"1 " * 8193 + b"\\n", 3000),
    ("segment.cti", citi, b"SEG 1 2 999999999999\\n", 1),
    ("cells.csv", b"Freq(Hz),S11(REAL),S11(IMAG)\\n", b"11," * 30_000 + b"\\n", 600),
]:
    Path(name).write_bytes(head + body * repeats)
    try:
        read_network(name)
    except InputError as error:
        print(error)
    Path(name).unlink()
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="caps memory in Linux's way")
def test_input_past_the_limits_is_refused_under_a_cap_on_memory(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    run = subprocess.run([sys.executable, "-c", OVERSIZE], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert ["limit" in line for line in run.stdout.splitlines()] == [True] * 7, run.stdout
