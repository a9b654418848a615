"""Every acknowledged measurement stays whole, and no partial one is left, whatever befalls its writer."""

import multiprocessing
import random
import shutil
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
import sqlalchemy as sa

from db import Store
from db.engine import database
from db.engine.address import Address
from design import InputError, StoreError
from tests.db.support import sql
from tests.stores import POSTGRES, SWEEP, add_build, add_calibration, add_measurement, empty_location
from tests.support import lopsided_network

if "forkserver" in multiprocessing.get_all_start_methods():
    PROCESSES = multiprocessing.get_context("forkserver")
    PROCESSES.set_forkserver_preload([__name__, "sqlalchemy.dialects.sqlite", "psycopg"])
else:
    PROCESSES = multiprocessing.get_context("spawn")
PATIENCE_SECONDS = 120


def prepare(store):
    add_build(store)
    add_calibration(store)


def measure(store, seed):
    network, calibration = lopsided_network(SWEEP, seed), store.calibrations.get(1)
    add_measurement(store, "001", network, calibration, note=str(seed), settings={"seed": seed})
    return seed


def assert_whole(store, acknowledged):
    """Returns what is stored, each measurement of which has every one of its parts."""
    assert store.check() == []
    stored = store.measurements.of("001")
    for measurement in stored:
        seed = measurement.settings["seed"]
        network, uncertainty = store.measurements.response(measurement.id)
        np.testing.assert_array_equal(network.s, lopsided_network(SWEEP, seed).s)
        assert uncertainty and store.measurements.raw(measurement.id).switch_terms
        assert [note.text for note in store.notes.on(measurement)] == [str(seed)]
    seeds = [measurement.settings["seed"] for measurement in stored]
    assert set(acknowledged) <= set(seeds)
    assert len(set(seeds)) == len(seeds)
    return seeds


def keep_measuring(location, seeds, pipe):
    with Store.open(location) as store:
        for seed in seeds:
            pipe.send(measure(store, seed))


@pytest.mark.parametrize("kills", [4, pytest.param(200, marks=pytest.mark.slow)])
def test_a_writer_killed_at_random_moments(store, location, kills):
    prepare(store)
    chance, acknowledged = random.Random(1), []
    for round in range(kills):
        ours, theirs = PROCESSES.Pipe(duplex=False)
        writer = PROCESSES.Process(
            target=keep_measuring, args=(location, range(1000 * round, 1000 * round + 999), theirs)
        )
        writer.start()
        theirs.close()
        # After its first measurement the writer is always within a transaction, or just between two.
        assert ours.poll(PATIENCE_SECONDS)
        time.sleep(chance.uniform(0, 0.04))
        writer.kill()
        writer.join()
        with ours, pytest.raises((EOFError, BrokenPipeError)):
            while True:
                acknowledged.append(ours.recv())
    assert len(acknowledged) >= kills
    assert_whole(store, acknowledged)


def share_the_bench(location, number, barrier):
    barrier.wait(PATIENCE_SECONDS)
    with Store.open(location, create=True) as store:
        try:
            with store.transaction():
                prepare(store)
        except InputError as refusal:
            assert "registered already" in str(refusal)
        for n in range(5):
            measure(store, 100 * number + n)


@pytest.mark.slow
def test_eight_writers_at_once_from_the_making_of_the_store(location):
    barrier = PROCESSES.Barrier(8)
    writers = [PROCESSES.Process(target=share_the_bench, args=(location, n, barrier)) for n in range(8)]
    for writer in writers:
        writer.start()
    for writer in writers:
        writer.join(PATIENCE_SECONDS)
    assert [writer.exitcode for writer in writers] == [0] * 8
    with Store.open(location) as store:
        assert len(assert_whole(store, [100 * number + n for number in range(8) for n in range(5)])) == 40
        assert len(store.calibrations.frame()) == 1


def test_a_writer_that_waits_too_long_says_so(store, location, monkeypatch):
    monkeypatch.setattr(database, "WAIT_SECONDS", 0.05)
    with (
        Store.open(location) as second,
        store.transaction(),
        pytest.raises(StoreError, match="try again when"),
    ):
        add_build(second)


def fill_up_and_recover(store, make_room):
    acknowledged = []
    with pytest.raises(StoreError, match="Free some space"):
        for seed in range(500):
            acknowledged.append(measure(store, seed))
    assert acknowledged
    assert assert_whole(store, acknowledged) == acknowledged
    make_room()
    assert_whole(store, [*acknowledged, measure(store, 1000)])


def test_a_sqlite_file_that_may_not_grow(tmp_path):
    def limit(store, pages):
        with store._database.reading() as connection:
            connection.exec_driver_sql(f"PRAGMA max_page_count = {pages}")

    with Store.open(tmp_path / "lab.db", create=True) as store:
        prepare(store)
        limit(store, 150)
        fill_up_and_recover(store, lambda: limit(store, 10_000))


@contextmanager
def small_disk():
    """A real file system of 2 MB, and a function that frees half of it."""
    with tempfile.TemporaryDirectory() as folder:
        mount = ["mount", "-t", "tmpfs", "-o", "size=2m,mode=755", "tmpfs", folder]
        if not shutil.which("mount") or subprocess.run(mount, capture_output=True).returncode:
            pytest.skip("a small file system cannot be mounted here")
        try:
            (ballast := Path(folder) / "ballast").write_bytes(bytes(1_000_000))
            yield Path(folder), ballast.unlink
        finally:
            subprocess.run(["umount", "--lazy", folder], check=True)


def test_a_full_disk_under_sqlite():
    with small_disk() as (folder, make_room), Store.open(folder / "lab.db", create=True) as store:
        prepare(store)
        fill_up_and_recover(store, make_room)


@pytest.mark.skipif(not POSTGRES, reason="no PostgreSQL")
@pytest.mark.slow
def test_a_full_disk_under_postgresql(tmp_path):
    server = sa.create_engine(Address.of(POSTGRES).url, isolation_level="AUTOCOMMIT", poolclass=sa.NullPool)
    with server.connect() as admin, small_disk() as (folder, make_room):
        data = Path(admin.exec_driver_sql("SHOW data_directory").scalar())
        if not data.is_dir():
            pytest.skip("the server is on another machine")
        (space := folder / "space").mkdir()
        shutil.chown(space, data.owner())
        admin.exec_driver_sql(f"CREATE TABLESPACE small LOCATION '{space}'")
        try:
            with (
                empty_location("postgresql", tmp_path) as location,
                Store.open(location, create=True) as store,
            ):
                with sql(location) as connection:
                    connection.exec_driver_sql("ALTER TABLE blobs SET TABLESPACE small")
                prepare(store)
                fill_up_and_recover(store, make_room)
        finally:
            admin.exec_driver_sql("DROP TABLESPACE small")
