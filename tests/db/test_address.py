import traceback

import pytest

from db import Store
from db.engine.address import Address
from design import InputError, StoreError
from tests.stores import POSTGRES

SECRET = "hunter2"


def test_a_path_and_a_sqlite_url_name_the_same_file(tmp_path):
    file = tmp_path / "lab 50% é.db"
    Store.open(file, create=True).close()
    assert Address.of(str(file)).file == file
    assert Address.of(f"sqlite:///{tmp_path / 'a.db'}").file == tmp_path / "a.db"
    assert [each.name for each in tmp_path.iterdir()] == [file.name]


@pytest.mark.parametrize(
    "url", [f"postgres://rf:{SECRET}@db/lab", f"postgresql://rf@db/lab?password={SECRET}"]
)
def test_an_address_shows_no_password(url):
    address = Address.of(url)
    assert str(address) == "postgresql://rf@db/lab"
    assert SECRET not in repr(address) + address.redacted(f"refused {SECRET}")


@pytest.mark.parametrize(
    "url",
    [
        f"postgresql:/rf:{SECRET}@db/lab",
        f"postgresql//rf:{SECRET}@db/lab",
        f"postgresql://rf:p@{SECRET}@db/lab",
        f"postgresql://rf:{SECRET}/lab",
        f"mysql://rf:{SECRET}@db/lab",
        f"host=db password={SECRET}",
        "sqlite://",
    ],
)
def test_a_mistyped_url_is_refused_without_its_password(url):
    with pytest.raises(InputError) as refusal:
        Address.of(url)
    assert SECRET not in str(refusal.value)


@pytest.mark.skipif(not POSTGRES, reason="no PostgreSQL")
def test_a_server_that_refuses_is_explained_without_the_password():
    url = Address.of(POSTGRES).url.set(password=SECRET, database="no_such_lab")
    with pytest.raises(StoreError, match="Check the URL and the password") as refusal:
        Store.open(url.render_as_string(hide_password=False))
    assert SECRET not in "".join(traceback.format_exception(refusal.value))
