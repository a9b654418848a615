"""Which file is written for which name."""

from dataclasses import replace
from pathlib import Path
from typing import Literal, NamedTuple, get_args

from design.assessment import Assessment
from design.cad.flanges import with_feeds
from design.common import mm, to_mm
from design.common.extras import require_extra
from design.errors import InputError, warn
from design.export.block import Block
from design.export.listing import dimensions_csv, dimensions_workbook
from design.files.text import PathLike, write_file
from design.filter import Filter
from design.filter.file import dumps
from design.filter.layers import Layers
from design.filter.shop import drawing_tolerance, gives_tolerance
from design.simulation.changes import judged_again

Part = Literal["air", "block", "insert"]
PARTS: tuple[Part, ...] = get_args(Part)
# What each kind of file can show, the usual part first.
_SHOWN: dict[str, tuple[Part, ...]] = {
    ".dxf": ("block", "insert"),
    ".step": ("air", "block"),
    ".stp": ("air", "block"),
    ".csv": (),
    ".xlsx": (),
    ".toml": (),
}


class Exported(NamedTuple):
    """`filter` is the part in the file. It has an `assessment` if it has limits and other feeds."""

    holds: str
    filter: Filter
    assessment: Assessment | None


def export(filter: Filter, path: PathLike, *, part: Part | None = None, revision: str = "") -> str:
    """Write a drawing, a solid or a table of the filter, in millimetres. An existing file is replaced.

    A block gets the feeds that it needs where the filter has none. It is then judged again, with a warning
    unless it passes.

    Parameters
    ----------
    filter
        With its dimensions.
    path
        Its suffix chooses the format: .dxf is a drawing, .step or .stp a solid, .csv or .xlsx the table of
        dimensions, and .toml the layers form.
    part
        For .dxf, the "block" (the default) or the etch outline of an "insert". For .step, the "air" (the
        default) or the "block".
    revision
        What a drawing's title block gives as the revision.

    Returns
    -------
    str
        What the file holds, in a few words.

    Raises
    ------
    InputError
        If the suffix is unknown or cannot show the part, the filter cannot be made or has no insert to etch,
        the feeds leave no room for the block's holes, STEP lacks the fem extra, or writing fails.
    """
    return exported(filter, path, part, revision, filter.feed_lengths).holds


def exported(
    filter: Filter, path: PathLike, part: Part | None, revision: str, judged_with: tuple[float, float]
) -> Exported:
    """`judged_with` are the feeds that the design's verdict holds for."""
    suffix = Path(path).suffix.lower()
    if suffix not in _SHOWN:
        raise InputError(
            f"{path}: the name must end in one of {', '.join(_SHOWN)}, which chooses the format."
        )
    if part is not None and part not in _SHOWN[suffix]:
        remedy = f"Choose {' or '.join(_SHOWN[suffix])}" if _SHOWN[suffix] else "Name no part"
        raise InputError(f"{path}: a {suffix} file cannot show the part {part!r}. {remedy}.")
    filter.check()
    content: str | bytes
    if suffix in (".csv", ".xlsx"):
        table = dimensions_csv if suffix == ".csv" else dimensions_workbook
        content, holds = table(filter), "the table of dimensions"
    elif suffix == ".toml":
        content, holds = dumps(_as_layers(filter)), "the layers form"
    elif suffix == ".dxf":
        content, holds = _dxf(filter, part or "block", revision)
    else:
        content, holds = _step(filter, part or "air")
    write_file(path, content)
    drawn = with_feeds(filter) if suffix == ".dxf" or part == "block" else filter
    # The air goes to another solver, whose feeds only carry its ports.
    if drawn.feed_lengths == judged_with or (suffix in (".step", ".stp") and part != "block"):
        return Exported(holds, drawn, None)
    change = f"With feeds of {' and '.join(map(mm, drawn.feed_lengths))}"
    remedy = "Try shorter feeds, or put these in the spec as feed_lengths_mm and design it again."
    return Exported(holds, drawn, judged_again(drawn, change, remedy))


def _as_layers(filter: Filter) -> Filter:
    stack = filter.stack()
    topology = Layers.of(stack.layers, stack.pins)
    return replace(filter, topology=topology, dimensions=topology.dimensions(filter.guide), offsets=None)


def _dxf(filter: Filter, part: Part, revision: str) -> tuple[bytes, str]:
    from design.export.drawing import block_drawing
    from design.export.etching import etch_outline

    if part == "insert" and not Block.around(filter).inserts:
        raise InputError(
            f"{filter.name!r} has no E-plane insert to etch. Export the block's drawing instead."
        )
    block = _block(filter)
    if not gives_tolerance(filter.shop):
        usual = drawing_tolerance(filter.shop, filter.guide)
        warn(
            f"The design gives no tolerance, so the drawing asks for {mm(usual)}. "
            "Set tolerance_um under [shop]; `wglab yield` shows what the filter needs."
        )
    if part == "insert":
        return etch_outline(block, revision), "the etch outline of the insert"
    inserts = "; the insert's etch outline is the part 'insert'" if block.inserts else ""
    return block_drawing(block, revision), f"the drawing of the block{inserts}"


def _step(filter: Filter, part: Part) -> tuple[bytes, str]:
    require_extra("fem", "Writing STEP")
    from design.export.step import air_step, block_step

    if part == "block":
        block = _block(filter)
        names = [piece.name for piece in block.pieces] + ["pins"] * bool(block.stack.pins)
        return block_step(block), f"the block ({', '.join(names)})"
    if not all(filter.feed_lengths):
        warn(
            "The air ends on the filter's outer layers, with no guide to put a wave port on and no radius "
            f"facing it. For another solver, give feeds of {mm(filter.guide.a)} or more (--feed)."
        )
    return air_step(filter.stack()), f"the air, {mm(filter.stack().length)} long"


def _block(filter: Filter) -> Block:
    block = Block.around(filter)
    if block.feeds != filter.feed_lengths:
        feeds = ", ".join(f"{to_mm(length):g}" for length in block.feeds)
        warn(
            "A block needs plain guide between the filter and its flanges, so some was added. "
            f"To simulate the block as drawn, put feed_lengths_mm = [{feeds}] in the design."
        )
    if block.flange is None:
        warn(f"No standard flange is known for {filter.guide}, so the ends have no holes.")
    if block.undercut_layers:
        warn(
            f"A cutter cannot reach layer {', '.join(map(str, block.undercut_layers))} from the split. "
            "Spark-erode those openings, or make the layers as separate plates."
        )
    return block
