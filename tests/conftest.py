import gc
import json
import os
from dataclasses import dataclass

# Before NumPy loads: the test workers already fill the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

from lab import cli
from tests.stores import store  # noqa: F401

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=30)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="module")
def short_pauses():
    """Collecting a long run's whole heap stops every thread, for as long as a driver waits for a reply."""
    gc.collect()
    gc.freeze()


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def wglab(capsys, monkeypatch, tmp_path):
    """Runs a command in an empty folder: ``wglab("simulate", path, "-o", "out.s2p").status``."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("WGLAB_DB", raising=False)
    # Or what a command prints would depend on how busy the machine is.
    monkeypatch.setattr("lab.cli.terminal._PIPED_PROGRESS_SECONDS", float("inf"))

    def run(*arguments):
        capsys.readouterr()
        status = cli.run([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return run
