"""Specs whose plain designs yield little: the order, the yield and the cost of `wglab design --yield`.

The yield is found again with another seed and every trial solved in full.
"""

import json
import subprocess
import sys
import tempfile
import time
import tomllib
from pathlib import Path

import design
from benchmarks.hplane_speed import best_time, textbook_sweep
from design.common.units import UM
from design.tolerance import Tolerances, predict_yield
from tests.support import DATA, EXAMPLES

SPECS = DATA / "yield-specs"


def row(spec, sigma_um, target, trials, baseline):
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "design.toml")
        options = ["--sigma", f"{sigma_um}um", "--yield", target, "-o", out, "--json"]
        start = time.perf_counter()
        done = subprocess.run([sys.executable, "-m", "lab", "design", spec, *options], capture_output=True)
        spent, result = time.perf_counter() - start, json.loads(done.stdout)
        full = predict_yield(design.load(out), Tolerances.normal(sigma_um * UM), trials, seed=1, exact=True)
    print(
        f"{spec.stem:15} {sigma_um:5} {result['order']:6} {result['yield']:7.1%} {full.fraction:8.1%} of "
        f"{trials:4} {spent:7.0f} {spent / baseline:7.0f} {done.returncode:7}",
        flush=True,
    )


def main():
    baseline = best_time(textbook_sweep(), 5)
    print("spec            sigma  order  stated  solved in full  time s  sweeps  status")
    for name, case in tomllib.loads((SPECS / "cases.toml").read_text(encoding="utf-8")).items():
        row(SPECS / f"{name}.toml", case["sigma_um"], "85%", 2000, baseline)
    row(EXAMPLES / "specs" / "q-payload.toml", 8, "84%", 500, baseline)


if __name__ == "__main__":
    main()
