"""How long does a build of 500 units take to write, to write again, and to open?

Opening needs Playwright and Chromium: the one on PATH, or the one that WGLAB_TEST_BROWSER names.

    python -m benchmarks.pages [UNITS]
"""

import os
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

import design
import lab
import reports
from db import Deviation, DiagnosisRecord, Source, Store

FILTER = design.load(Path(__file__).parent.parent / "examples" / "designs" / "wr10-iris-5.toml")
SWEEP = np.linspace(90e9, 145e9, 401)
VARIANTS = 20
# Each page, and what it shows once it is ready.
PAGES = {
    "units/000.html": ".live .trace",
    "builds/B1.html": ".live .trace",
    "units.html": ".filter",
    "overlay.html": "#overlay .trace",
    "tracking/wr10-iris-5.Acme.html": ".live .trace",
}


def fill(store: Store, count: int) -> None:
    drawn = FILTER.require_dimensions().vector
    errors = np.random.default_rng(0).normal(0, 5e-6, (VARIANTS, len(drawn)))
    networks = [design.simulate(FILTER.with_vector(drawn + each), SWEEP) for each in errors]
    with store.transaction():
        store.builds.add("B1", lab.register_design(store, FILTER), shop="Acme")
        for n, unit in enumerate(store.units.add("B1", [f"{n:03}" for n in range(count)])):
            measurement = store.measurements.add(unit.serial, networks[n % VARIANTS], source=Source.IMPORTED)
            found = zip(FILTER.entries, drawn, errors[n % VARIANTS], strict=True)
            deviations = tuple(Deviation(e.key, e.label, e.kind, size, off, 5e-7) for e, size, off in found)
            store.findings.add_diagnosis(measurement, DiagnosisRecord(deviations, 1.6e7))


def writing(store: Store, site: Path) -> Iterator[tuple[str, float]]:
    def seconds() -> float:
        start = time.process_time()
        reports.write_site(store, site)
        return time.process_time() - start

    yield "write the site (CPU)", seconds()
    yield "again, unchanged (CPU)", seconds()
    store.notes.add(store.units.get("000"), "Scratched flange")
    yield "again, one unit changed (CPU)", seconds()


def opening(site: Path) -> Iterator[tuple[str, float]]:
    chromium = os.environ.get("WGLAB_TEST_BROWSER") or shutil.which("chromium")
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium, args=["--disable-background-networking"])
        for path, ready in PAGES.items():
            page = browser.new_page(offline=True)
            start = time.perf_counter()
            page.goto((site / path).as_uri())
            page.wait_for_selector(ready, state="attached")
            yield f"open {path} ({(site / path).stat().st_size / 1e6:.2f} MB)", time.perf_counter() - start
            page.close()


def main(count: int = 500) -> None:
    print(f"{count} units of {len(SWEEP)} points, in seconds")
    with tempfile.TemporaryDirectory() as folder, Store.open(Path(folder, "lab.db"), create=True) as store:
        fill(store, count)
        for steps in (writing(store, Path(folder, "site")), opening(Path(folder, "site"))):
            for what, seconds in steps:
                print(f"{what:50}{seconds:7.2f}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
