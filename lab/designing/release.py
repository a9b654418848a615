"""The last steps before the shop: the check by finite elements, and the drawing."""

from dataclasses import replace
from pathlib import Path

from db import Revision
from design.common import Progress, mm, silent
from design.errors import InputError, warn
from design.export import Part
from design.export.formats import Exported, exported
from design.files.text import PathLike, refuse_to_overwrite
from design.files.touchstone import write_touchstone
from design.filter.file import load
from design.solvers import Accuracy
from design.verification import Verification, verify
from lab.designing.designs import load_as_drawn
from lab.folder import open_store, registered

_LONGEST_FEED = 1.0


def verify_file(
    design_file: PathLike,
    out: PathLike | None = None,
    *,
    accuracy: Accuracy = "normal",
    db_url: str | None = None,
    progress: Progress = silent,
) -> tuple[Verification, Revision | None]:
    """What `wglab verify` does: solve a design both ways, and keep the result if the design is registered.

    Parameters
    ----------
    design_file, out
        The design to read, and a Touchstone file for the finite elements' response.
    accuracy
        Of the finite elements: "draft", "normal" or "fine".
    db_url
        The store to look for the design in, as for `open_store`. There need be none.
    progress
        Called with what is being done, and the share that is done or None.

    Returns
    -------
    tuple
        The result, and the revision that it was stored with.

    Raises
    ------
    InputError
        If the file cannot be used, or the fem extra is not installed.
    """
    filter = load_as_drawn(design_file)
    refuse_to_overwrite(out, design_file)
    revision = registered(filter, db_url)
    result = verify(filter, accuracy=accuracy, progress=progress)
    if revision:
        with open_store(db_url) as store:
            store.findings.add(revision, "verification", result.as_dict())
    for caution in result.cautions:
        warn(caution)
    if out:
        write_touchstone(result.fem, out)
    return result, revision


def export_file(
    design_file: PathLike,
    out: PathLike,
    *,
    part: Part | None = None,
    tolerance: float | None = None,
    feed: float | None = None,
    revision: str | None = None,
    db_url: str | None = None,
) -> str:
    """What `wglab export` does: write a drawing, a solid or a table, and say what it holds.

    A part that gets other feeds than the design's is judged again, with a warning unless it passes.

    Parameters
    ----------
    design_file, out
        The design to read, and the file to write: .dxf, .step, .csv, .xlsx or .toml.
    part
        As for `design.export.export`.
    tolerance, feed
        In metres, in place of the design's: the plus-or-minus, and the plain guide at each end.
    revision
        For the title block, in place of the registered one.
    db_url
        The store to look for the design in, as for `open_store`. There need be none.

    Raises
    ------
    InputError
        If the file, a length or the output's name cannot be used.
    """
    return export_design(
        design_file, out, part=part, tolerance=tolerance, feed=feed, revision=revision, db_url=db_url
    ).holds


def export_design(
    design_file: PathLike,
    out: PathLike,
    *,
    part: Part | None,
    tolerance: float | None,
    feed: float | None,
    revision: str | None,
    db_url: str | None,
) -> Exported:
    """`export_file`, with the part as it was written and any new verdict on it."""
    filter = load(design_file)
    own_feeds = filter.feed_lengths
    refuse_to_overwrite(out, design_file)
    for option, length, most in (("--feed", feed, _LONGEST_FEED), ("--tolerance", tolerance, filter.guide.b)):
        if length is not None and not 0 < length <= most:
            raise InputError(
                f"{option} {mm(length)} is out of range. Give a length above zero and up to {mm(most)}."
            )
    if feed:
        filter = replace(filter, feed_lengths=(feed, feed))
    if revision is None and Path(out).suffix.lower() == ".dxf" and (found := registered(filter, db_url)):
        revision = str(found.number)
    if tolerance:
        filter = replace(filter, shop=replace(filter.shop, tolerance=tolerance))
    return exported(filter, out, part, revision or "", own_feeds)
