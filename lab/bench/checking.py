"""First contact with an analyser."""

from datetime import datetime
from pathlib import Path

from design.common.progress import Progress, silent
from design.errors import InputError
from design.files.text import PathLike
from instruments import checkout
from instruments.bench import Bench


def check_bench(
    bench: Bench, transcript: PathLike | None = None, progress: Progress = silent
) -> tuple[checkout.Checkout, Path]:
    """What `wglab bench check` does: try each command that the driver relies on, and save the traffic.

    Parameters
    ----------
    bench
        Anything may be connected. The analyser is not preset, and its settings are put back.
    transcript
        The file to write; by default named by the time.
    progress
        Called with what is being done, and the share that is done or None.

    Returns
    -------
    tuple
        What was found (`passed`, `identity` and its `steps`), and the transcript's path.

    Raises
    ------
    InputError
        If the transcript cannot be written. A step that fails raises nothing.
    """
    path = Path(transcript or f"bench-check-{datetime.now().astimezone():%Y%m%d-%H%M%S}.txt")
    if path.suffix.lower() in (".toml", ".db"):
        raise InputError(f"{path}: is no name for a transcript. Give -o one that ends in .txt.")
    return checkout.check_bench(bench, path, progress), path


def replay_bench_check(transcript: PathLike) -> checkout.Checkout:
    """What `wglab bench replay` does: the same check against its transcript, with no analyser.

    Parameters
    ----------
    transcript
        A file that `check_bench` wrote.

    Raises
    ------
    InputError
        Saying where the driver now departs from it.
    """
    return checkout.replay_check(transcript)
