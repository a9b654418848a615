"""The CPU time of `wglab list units`, against importing only the libraries that such a command needs."""

import os
import statistics
import subprocess
import sys
import tempfile

import lab

ROUNDS = 15
BASELINE = "import sqlalchemy.orm, typer, rich.table"


def cpu_seconds(*arguments):
    before = os.times()
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def main():
    with tempfile.TemporaryDirectory() as folder:
        lab.init(f"{folder}/empty")
        demo = lab.run_demo(f"{folder}/demo").parent.parent
        runs = {
            "the libraries alone": ("-c", BASELINE),
            "wglab list units, empty store": ("-m", "wglab", "list", "units", "--db", f"{folder}/empty"),
            "wglab list units, the demo's store": ("-m", "wglab", "list", "units", "--db", str(demo)),
            "wglab --help": ("-m", "wglab", "--help"),
        }
        # In turn, so that a change in the machine's speed falls on all alike.
        rounds = [[cpu_seconds(*arguments) for arguments in runs.values()] for _ in range(ROUNDS)]
    medians = [statistics.median(times) for times in zip(*rounds, strict=True)]
    for name, seconds in zip(runs, medians, strict=True):
        print(f"{name:36} {seconds:.2f} s  {seconds / medians[0]:.2f} times")


if __name__ == "__main__":
    main()
