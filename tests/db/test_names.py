import re

from hypothesis import given, strategies as st

from db import name_key, safe_file_name
from tests.db.support import HOSTILE


def test_a_plain_name_is_its_own_file_name():
    assert safe_file_name("SN-007_b") == "SN-007_b"


def test_windows_devices_and_the_index_are_avoided():
    for name in ("CON", "nul", "Com1", "LPT9", "aux.txt", "index"):
        assert re.fullmatch(r"[\w-]+~[0-9a-f]{12}", safe_file_name(name))


@given(st.lists(st.text(max_size=300) | st.sampled_from([*HOSTILE, "a/b", "a-b", "a.b"]), unique_by=name_key))
def test_file_names_are_safe_and_differ_even_where_case_does_not_count(names):
    stems = [safe_file_name(name) for name in names]
    assert all(re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_~-]{0,47}", stem) for stem in stems)
    assert len({stem.lower() for stem in stems}) == len(names)
