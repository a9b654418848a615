"""`wglab yield`: how many machined units will pass, and what would raise that."""

from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from lab.cli import options, terminal

if TYPE_CHECKING:
    from design.filter import Filter
    from design.tolerance import YieldStudy

commands = typer.Typer()

_SHARES_SHOWN = 12


def _errors(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help, show_default=False)


@commands.command(
    "yield",
    epilog="Example: wglab yield filter.toml --sigma 5um --sigma opening=8um --common plating=1um..3um",
)
def yield_(
    file: Annotated[
        Path | None, typer.Argument(metavar="[DESIGN.toml]", help="A design file.", show_default=False)
    ] = None,
    sigma: Annotated[
        list[str] | None,
        _errors(
            "[NAME=]8um",
            "A normal error of each dimension, or of each in NAME: a class (opening, length, "
            "metal, section, position, thickness), a list or one entry.",
        ),
    ] = None,
    uniform: Annotated[
        list[str] | None, _errors("[NAME=]10um", "A uniform error of each: plus or minus this, or LOW..HIGH.")
    ] = None,
    common: Annotated[
        list[str] | None,
        _errors(
            "NAME=2um",
            "An error common to a build: a sigma, or LOW..HIGH. NAME may also be "
            "plating, cutter-wear, etching, guide-width or radius.",
        ),
    ] = None,
    bias: Annotated[list[str] | None, _errors("NAME=-5um", "An error that is always there.")] = None,
    radius: Annotated[str | None, _errors("0.2mm", "The cutter's radius, if not the design's.")] = None,
    trials: Annotated[int, typer.Option(help="How many units to draw.")] = 10_000,
    target: Annotated[
        str, typer.Option(metavar="95%", help="Find the loosest tolerance for this yield; or 'none'.")
    ] = "95%",
    centre: Annotated[
        Path | None,
        typer.Option(
            "--centre",
            "--center",
            metavar="OUT.toml",
            help="Move the dimensions for the best yield, and write that design.",
        ),
    ] = None,
    envelope: Annotated[
        Path | None, typer.Option(metavar="OUT.csv", help="Write the envelope of the response.")
    ] = None,
    exact: Annotated[bool, typer.Option("--exact", help="Solve every trial in full.")] = False,
    seed: options.Seed = 0,
    scheduler: Annotated[str | None, _errors("ADDRESS", "Run on this Dask scheduler.")] = None,
    design: Annotated[
        str | None, _errors("NAME", "A stored design instead of a file. The result is kept.")
    ] = None,
    revision: Annotated[int | None, _errors("N", "Its revision, if not the latest.")] = None,
    db: options.Database = None,
    as_json: options.Json = False,
) -> None:
    """Predict the share of machined units that meet the spec."""
    from design.errors import InputError, naming, warn
    from design.filter.file import load, save
    from design.tolerance import centre_design, dask_executor, predict_yield
    from design.tolerance.typed import parse_target, parse_tolerances, with_radius

    if (file is None) == (design is None) or (revision is not None and design is None):
        raise InputError("Give a design file, or --design NAME (and perhaps --revision) for a stored one.")
    if design and radius:
        raise InputError("--radius would change the stored revision. Use --bias radius=..., or give a file.")
    for out in (centre, envelope):
        if out and file and out.exists() and file.exists() and out.samefile(file):
            raise InputError(f"{out}: is the design being read, and would be lost. Give another name.")
    wanted = parse_target(target)
    with ExitStack() as stack:
        if design:
            from lab.folder import open_store
            from lab.yields import predict_revision_yield

            store = stack.enter_context(open_store(db))
            stored = store.designs.get(design, revision)
        filter = with_radius(load(file), radius) if file else stored.filter
        tolerances = parse_tolerances(filter, sigma or (), uniform or (), common or (), bias or ())
        if filter.offsets is not None and not bias:
            warn(
                f"{filter.name!r} includes offsets for a shop's bias; this is the part as drawn. Add --bias."
            )
        settings: dict[str, Any] = {"trials": trials, "seed": seed, "exact": exact}
        settings["executor"] = stack.enter_context(dask_executor(scheduler)) if scheduler else None
        settings["progress"] = stack.enter_context(terminal.progress("Predicting the yield"))
        stack.enter_context(naming(file or stored))
        if file:
            study = predict_yield(filter, tolerances, target=wanted, **settings)
        else:
            study = predict_revision_yield(store, stored, tolerances, target=wanted, **settings)
        if centre:
            moved = centre_design(filter, tolerances, seed, progress=settings["progress"])
            after = predict_yield(moved, tolerances, **settings)
            if after.fraction <= study.fraction:
                moved, after = filter, study
    result = study.as_dict()
    if centre:
        save(moved, centre)
        result["centred"] = {
            "file": centre,
            "yield": after.fraction,
            "interval": after.interval,
            "moves_um": _moves(filter, moved, "key"),
        }
    if envelope:
        study.envelope.save(envelope)
    if as_json:
        terminal.say_json(result)
        return
    _say_study(filter, study, wanted)
    if centre:
        _say_centred(filter, moved, after, centre)


def _percent(study: "YieldStudy") -> str:
    digits = 2 if study.trials > 1000 and not 0.005 < study.fraction < 0.995 else 1
    fraction, low, high = (f"{100 * share:.{digits}f}" for share in (study.fraction, *study.interval))
    return f"{fraction} % (95 % interval {low} to {high} %)"


def _moves(filter: "Filter", moved: "Filter", by: str) -> dict[str, float]:
    change = moved.require_dimensions().vector - filter.require_dimensions().vector
    return {
        getattr(entry, by): round(1e6 * move, 4) for entry, move in zip(filter.entries, change, strict=True)
    }


def _say_study(filter: "Filter", study: "YieldStudy", target: float | None) -> None:
    terminal.say(f"{filter.name}: yield {_percent(study)} in {study.trials:,} trials")
    terminal.say(f"Errors: {study.tolerances}\n")
    terminal.table(
        ("Limit", "Units failing", "Margin, mean", "Sigma"),
        (
            (
                risk.limit,
                f"{100 * risk.failing:5.1f} %",
                f"{risk.mean_margin_db:+.2f} dB",
                f"{risk.sigma_margin_db:.2f} dB",
            )
            for risk in study.limits
        ),
    )
    if study.shares:
        rows = [(share.label, share.share) for share in study.shares[:_SHARES_SHOWN]]
        if rest := study.shares[_SHARES_SHOWN:]:
            rows.append((f"{len(rest)} more", sum(share.share for share in rest)))
        terminal.say()
        terminal.table(("Error", "Share"), ((label, f"{100 * share:4.1f} %") for label, share in rows))
    terminal.say()
    if loosest := study.loosest:
        terminal.say(
            f"Loosest tolerance for {100 * loosest.target:g} %: {loosest.factor:g} times these spreads "
            f"({loosest.tolerances}). A fresh run there gave {100 * loosest.fraction:.1f} %."
        )
    elif target:
        advice = (
            "the yield stays above it"
            if study.fraction >= target
            else "the design fails with no scatter; try --centre"
        )
        terminal.say(f"No scaling of these spreads gives {100 * target:g} %: {advice}.")
    check = study.check
    terminal.say(
        f"Check: on {check.checked} more trials the surrogate was within {check.largest_error:.1g} of the "
        f"solver in |S|. {check.solved:,} of {check.doubtful:,} doubtful trials were solved in full, which "
        f"changed {check.overturned}."
    )


def _say_centred(filter: "Filter", moved: "Filter", after: "YieldStudy", out: Path) -> None:
    terminal.say()
    if moved == filter:
        terminal.say(f"Centring found no better dimensions. Wrote {out} with those of the design.")
        return
    moves = _moves(filter, moved, "label").items()
    terminal.table(("Dimension", "Moved by"), ((label, f"{move:+.1f} um") for label, move in moves if move))
    terminal.say(f"\nCentred: yield {_percent(after)}. Wrote {out}.")
