import pytest

from design import InputError
from lab import folder


def test_the_store_is_found_from_a_folder_within(tmp_path, monkeypatch):
    lab, _ = folder.init(tmp_path / "lab")
    (inner := lab.root / "wr6" / "data").mkdir(parents=True)
    (inner / "bench.toml").touch()
    monkeypatch.chdir(inner)
    with folder.open_store(create=True) as store:
        assert store.file == lab.store_file
    assert folder.current().reports == lab.root / "reports"


def test_db_may_name_a_lab_folder_or_its_store(tmp_path, monkeypatch):
    lab, _ = folder.init(tmp_path / "lab")
    monkeypatch.chdir(tmp_path)
    for address in (str(lab.root), str(lab.store_file), f"sqlite:///{lab.store_file}"):
        assert folder.current(address) == lab
        with folder.open_store(address) as store:
            assert store.file == lab.store_file


def test_no_store_is_made_by_accident(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match="not in a lab folder"):
        folder.open_store(create=True)
    with pytest.raises(InputError, match="no store at"):
        folder.open_store("sqlite:///typo.db")
    (tmp_path / "bench.toml").touch()
    with pytest.raises(InputError, match="no store at"):
        folder.open_store()
    assert [file.name for file in tmp_path.iterdir()] == ["bench.toml"]
