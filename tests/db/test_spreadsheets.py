import csv
import io

import numpy as np
import pandas as pd
from hypothesis import given, strategies as st

from db import csv_text, write_csv
from db.transfer.spreadsheets import unguarded


@given(st.text("=+-@'\" \t\r\n,;a0é"))
def test_text_never_starts_like_a_formula_and_can_be_had_back(text):
    _, (cell, after) = csv.reader(
        io.StringIO(csv_text(pd.DataFrame({"a": [text], "b": ["next"]})), newline="")
    )
    assert not cell.lstrip().startswith(tuple("=+-@"))
    assert (unguarded(cell), after) == (text, "next")


def test_numbers_stay_numbers_and_gaps_stay_empty(tmp_path):
    frame = pd.DataFrame({"=x": ["007", "é"], "db": [-0.1 - 0.2, np.nan], "n": pd.array([None, -3], "Int64")})
    write_csv(frame, tmp_path / "out.csv")
    expected = '\ufeff"\'=x","db","n"\r\n"007",-0.30000000000000004,""\r\n"é","",-3\r\n'
    assert (tmp_path / "out.csv").read_bytes() == expected.encode()
