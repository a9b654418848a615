import pytest

from design.errors import InputError, naming
from design.files.tables import Positive, Table, parse_toml, validate


class Shim(Table):
    length_mm: Positive


def test_keys_in_any_case():
    assert validate(Shim, parse_toml("Length_MM\u00a0= 2")).length_mm == 2


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("lenght_mm = 1", "Did you mean 'length_mm'"),
        ("", "length_mm is missing"),
        ("length_mm = 1,5", "decimal point"),
        ('length_mm = "1.5"', "no quotes"),
        ("length_mm = nan", "finite"),
        ("length_mm = 1\nLENGTH_MM = 2", "twice"),
        ("name = \u201cshim\u201d", "curly quotes"),
        ('file = "C:\\Users\\lab"', "single quotes"),
        ("length_mm = [1,", "cut off"),
        ("a = " + "[" * 5000, "nested|TOML"),
    ],
    ids=lambda text: text[:20],
)
def test_a_mistake_names_the_file_and_the_remedy(text, cause):
    with pytest.raises(InputError, match=f"^kit.toml: .*({cause})"), naming("kit.toml"):
        validate(Shim, parse_toml(text))
