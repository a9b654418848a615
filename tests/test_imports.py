"""What gets imported: by a command, by `import wglab`, and by pytest in somebody else's project."""

import subprocess
import sys

import pytest

import lab
from tests.support import EXAMPLES

FIVE = {"design", "db", "instruments", "reports", "lab"}
HEAVY = {"pandas", "skrf", "scipy", "matplotlib", "plotly", "pyvisa", "alembic", "jinja2", "ezdxf"}


def python(*arguments, cwd):
    return subprocess.run([sys.executable, *arguments], cwd=cwd, capture_output=True, text=True, check=False)


def loaded_by(code, cwd):
    done = python("-c", f"import sys; {code}; print(*sys.modules)", cwd=cwd)
    assert done.returncode == 0, done.stderr
    return {name.partition(".")[0] for name in done.stdout.split()}


def loaded_by_command(command, cwd):
    return loaded_by(f"from lab.cli import run; assert run({command.split()}) == 0", cwd)


def test_import_wglab_loads_none_of_the_five_and_a_name_only_its_own(tmp_path):
    assert loaded_by("import wglab, wglab.pytest_plugin; wglab.__version__", tmp_path) & FIVE == set()
    assert loaded_by("from wglab import Spec", tmp_path) & (FIVE | HEAVY) == {"design"}


def test_help_loads_no_numerics_and_no_store(tmp_path):
    assert loaded_by_command("--help", tmp_path) & {*HEAVY, "numpy", "sqlalchemy"} == set()


def test_a_list_loads_nothing_heavy(tmp_path):
    lab.init(tmp_path)
    with lab.open_store(str(tmp_path)) as store:
        revision, *_ = lab.register_file(store, EXAMPLES / "designs" / "wr10-iris-5.toml")
        lab.register_build(store, "B", revision.design, ["1"])
    assert loaded_by_command("list units --build B", tmp_path) & HEAVY == set()


def test_simulating_loads_no_store_no_plots_and_no_visa(tmp_path):
    (tmp_path / "d.toml").write_bytes((EXAMPLES / "designs" / "wr10-iris-5.toml").read_bytes())
    unwanted = {"sqlalchemy", "plotly", "pyvisa", "jinja2", "ezdxf", "matplotlib"}
    assert loaded_by_command("simulate d.toml", tmp_path) & unwanted == set()


@pytest.mark.parametrize("folder", [".", "src"])
def test_pytest_leaves_a_labs_own_packages_alone(tmp_path, folder):
    for package in FIVE:
        (tmp_path / folder / package).mkdir(parents=True)
        (tmp_path / folder / package / "__init__.py").write_text("OWNER = 'the lab'")
    (tmp_path / "pytest.ini").write_text(f"[pytest]\npythonpath = {folder}")
    (tmp_path / "test_own.py").write_text(
        f"import {', '.join(FIVE)}\n"
        f"def test_own(): assert {{each.OWNER for each in ({', '.join(FIVE)})}} == {{'the lab'}}\n"
        "def test_fixture(simulated_analyser): pass\n"
    )
    done = python("-m", "pytest", "-q", cwd=tmp_path)
    assert "1 passed, 1 error" in done.stdout
    assert "hides wglab's own 'instruments'" in done.stdout
