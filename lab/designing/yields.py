"""How many machined units will pass, for a design file or a stored revision."""

from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from db import Revision, Store
from design.common import Progress, mm, silent
from design.errors import InputError, naming, warn
from design.files.text import PathLike, refuse_to_overwrite
from design.filter import Cutter, Filter
from design.filter.file import load, save
from design.filter.shop import has_habits
from design.simulation.changes import judged_again
from design.tolerance import Tolerances, YieldStudy, centre_design, dask_executor, predict_yield
from lab.analysis.shops import in_shop
from lab.designing.outlook import warn_if_set_aside


class Studied(NamedTuple):
    filter: Filter
    study: YieldStudy


def predict_revision_yield(
    store: Store, revision: Revision, tolerances: Tolerances, **options: Any
) -> YieldStudy:
    """Predict a stored revision's yield, and keep it to set beside the yield that its builds show.

    Parameters
    ----------
    store
        The lab's store.
    revision
        One with dimensions.
    tolerances
        The shop's errors.
    **options
        Those of `design.tolerance.predict_yield`.

    Raises
    ------
    InputError
        As `predict_yield` does.
    """
    study = predict_yield(revision.filter, tolerances, **options)
    store.findings.add(revision, "yield", study.as_dict())
    return study


def study_yield(
    design: PathLike | tuple[Store, Revision],
    tolerances: Tolerances | None = None,
    *,
    shop: tuple[Store, str] | None = None,
    radius: float | None = None,
    target: float | None = None,
    centre: PathLike | None = None,
    envelope: PathLike | None = None,
    scheduler: str | None = None,
    seed: int = 0,
    progress: Progress = silent,
    **options: Any,
) -> tuple[Studied, Studied | None]:
    """What `wglab yield` does: predict the share of units that pass and, if asked, centre the design.

    Parameters
    ----------
    design
        A design file, or a store with one of its revisions, which then keeps the study.
    tolerances
        The shop's errors. With none for `each` dimension, they are the design's own: `Tolerances.of`.
    shop
        A store and a shop's name. What its history shows takes the place of the design's [shop].
    radius
        Another cutter's, in metres; only for a file.
    target
        A yield from 0 to 0.999, for which to find the loosest tolerance.
    centre, envelope
        Files to write: the design moved for the best yield, and the response's envelope as CSV or .xlsx.
    scheduler
        The address of a Dask scheduler to run on.
    seed
        The same seed gives the same result.
    progress
        Called with what is being done, and the share that is done or None.
    **options
        `trials` and `exact`, as for `design.tolerance.predict_yield`.

    Returns
    -------
    tuple
        The design as drawn and as centred (None unless asked), each with its `filter` and its `study`. Where
        centring gains nothing, the two are the same.

    Raises
    ------
    InputError
        If the design has no limit to fail, or the errors do not suit it.
    """
    if shop and tolerances and tolerances.each:
        raise InputError("--shop gives the errors of every wall. Leave out --sigma and --uniform.")
    if isinstance(design, tuple):
        if radius is not None:
            raise InputError(
                "--radius would change the stored revision. Use --bias radius=..., or give a file."
            )
        store, revision = design
        filter, name = revision.filter, str(revision)
        predict = partial(predict_revision_yield, store, revision)
    else:
        refuse_to_overwrite(centre, design)
        refuse_to_overwrite(envelope, design)
        filter, name = _with_radius(load(design), radius), str(design)
        predict = partial(predict_yield, filter)
    tolerances = _completed(tolerances or Tolerances(), in_shop(filter, *shop) if shop else filter)
    # A range, such as a plating's, has a mean of its own, which says nothing of the shop's bias.
    biased = any(spread.bias and spread.shape == "normal" for spread in tolerances.common.values())
    if filter.offsets is not None and not (biased or tolerances.shop):
        warn(f"{filter.name!r} includes offsets for a shop's bias; this is the part as drawn. Add --bias.")
    with dask_executor(scheduler) if scheduler else nullcontext() as executor, naming(name):
        options |= {"seed": seed, "executor": executor, "progress": progress}
        drawn = Studied(filter, predict(tolerances, target=target, **options))
        if drawn.study.fraction:
            judged_again(filter, "With no error", "A yield's coarser sweep may overlook that.")
        if envelope:
            drawn.study.envelope.save(envelope)
        if not centre:
            return drawn, None
        moved = centre_design(filter, tolerances, seed, progress=progress)
        centred = Studied(
            replace(moved, shop=tolerances.shop or moved.shop), predict_yield(moved, tolerances, **options)
        )
    best = max(drawn, centred, key=lambda each: each.study.fraction)
    save(best.filter, centre)
    if best is centred:
        judged_again(best.filter, "Centred, and with no error", "Only the shop's errors make units pass.")
    return drawn, best


def _completed(tolerances: Tolerances, filter: Filter) -> Tolerances:
    """Errors of each dimension stand alone. Common ones add to the file's shop, or to its own tolerance."""
    if tolerances.each or tolerances.shop:
        warn_if_set_aside(filter, tolerances)
        return tolerances
    if tolerances.common and not (filter.shop.tolerance or has_habits(filter.shop)):
        return tolerances
    return replace(Tolerances.of(filter), common=tolerances.common)


def _with_radius(filter: Filter, radius: float | None) -> Filter:
    """The filter as another cutter would leave it: along the design's axis, or along y if it names none."""
    if radius is None:
        return filter
    if radius < 0:
        raise InputError(f"A cutter radius of {mm(radius)} cannot be used. Give zero or more.")
    cut = replace(filter, cutter=Cutter(filter.cutter.axis if filter.cutter else "y", radius))
    cut.check()
    return cut
