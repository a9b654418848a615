"""`wglab bench`: first contact with an analyser."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import instruments
import lab
from design.errors import BenchError
from lab.cli import options, terminal, views
from lab.cli.options import argument, output
from lab.cli.program import group

bench = group("bench", "Try an analyser before relying on it.", "wglab bench check")


@bench.command(epilog="Example: wglab bench check --bench wr10.toml -o check.txt")
def check(
    bench_file: options.BenchFile = None,
    out: Annotated[Path | None, output("FILE", "The transcript; by default named by the time.")] = None,
    as_json: options.Json = False,
) -> None:
    """Try each command that the driver relies on, harmlessly, and save a transcript.

    Anything may be connected. The analyser is not preset, its power is not raised, and its settings are
    put back.
    """
    transcript = out or Path(f"bench-check-{datetime.now().astimezone():%Y%m%d-%H%M%S}.txt")
    with terminal.progress("Checking the bench") as progress:
        checkout = instruments.check_bench(lab.find_bench(bench_file), transcript, progress)
    views.bench.show_checkout(checkout, transcript, as_json)
    if not checkout.passed:
        number, first = next(
            (n, step) for n, step in enumerate(checkout.steps, 1) if step.outcome == "failed"
        )
        raise BenchError(
            f"The check failed first at step {number}, {first.name}. {first.detail}\n"
            f"If that does not mend it, send us {transcript}, and say which extenders and test set you have. "
            "It holds your bench file, the analyser's identity and firmware, and every message."
        )


@bench.command(epilog="Example: wglab bench replay check.txt")
def replay(
    transcript: Annotated[Path, argument("FILE", "From `wglab bench check`.")],
    as_json: options.Json = False,
) -> None:
    """Run the check again against its transcript, with no analyser."""
    views.bench.show_checkout(instruments.replay_check(transcript), transcript, as_json)
