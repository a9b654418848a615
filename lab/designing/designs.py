"""From a spec to dimensions, and from dimensions to a response."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Literal, NamedTuple

import skrf

import db
import design
from design.assessment import Assessment, assess
from design.cad.flanges import with_feeds
from design.common import Progress, silent
from design.common.extras import require_extra
from design.common.marks import solver_of, unreliability
from design.errors import InputError, naming, require_known, warn
from design.files.text import PathLike, refuse_to_overwrite
from design.files.touchstone import write_touchstone
from design.filter import Filter
from design.filter.file import load, save
from design.insight.built import loss_range
from design.optimisation import Design, Search
from design.simulation import simulate, simulate_with_error
from design.simulation.changes import warn_if_plan_fails
from design.simulation.higher_modes import higher_mode_cautions
from design.simulation.response import full_wave, simulated_network
from design.simulation.sweeps import default_sweep
from design.simulation.thermal import worst_over_range
from design.simulation.validity import OutOfRange
from design.solvers import Accuracy, Solver
from design.tolerance import Tolerances
from lab.designing.outlook import Outlook, outlook, toleranced, warn_if_set_aside
from reports.charts.paper import save_charts
from reports.responses import response_charts
from reports.sketches.files import picture_format
from reports.sketches.part import draw_part


class Designed(NamedTuple):
    asked: Filter
    found: Design
    insight: "design.insight.Insight | None"
    outlook: Outlook
    for_yield: "design.YieldDesign | None"

    @property
    def succeeded(self) -> bool:
        return self.for_yield.reached if self.for_yield else self.found.met


class Simulated(NamedTuple):
    filter: Filter
    network: skrf.Network
    error: float
    assessment: Assessment | None
    insight: "design.insight.Insight | None"
    loss: "design.insight.LossRange | None"


def design_file(
    spec_file: PathLike,
    out: PathLike,
    *,
    order: int | None = None,
    search: Search = "local",
    seed: int = 0,
    refine: bool = False,
    feeds: bool = True,
    finish: Literal["fem"] | None = None,
    target: float | None = None,
    tolerances: Tolerances | None = None,
    shop: "tuple[db.Store, str] | None" = None,
    picture: PathLike | None = None,
    plot: PathLike | None = None,
    insight: bool = False,
    progress: Progress = silent,
) -> Designed:
    """What `wglab design` does: find dimensions that meet a spec, or the nearest, and write them.

    Parameters
    ----------
    spec_file, out
        The spec to read, and the design file to write.
    order
        The number of resonators, if not the file's.
    search, seed
        As for `design.optimise`.
    refine
        Start from the file's own dimensions.
    feeds
        Give each end that has no feed the one that its block needs, and judge the design with it.
    finish
        "fem" corrects the design until finite elements pass it.
    target, tolerances
        A yield to design for, and the errors under which, as for `design.design_for_yield`.
    shop
        A store and a shop's name. What its history shows takes the place of the file's [shop].
    picture, plot
        PNG, SVG or PDF files to write: the part, and its response against the mask.
    insight
        Also look for spurious responses, and find the Q, the loss by metal and the drift.
    progress
        Called with what is being done, and the share that is done or None.

    Returns
    -------
    Designed
        `asked` is the file's `Filter`, `found` the `Design`, and `insight` an `Insight` or None. `outlook`
        has the yield `as_drawn` and the `loss` to expect, and `for_yield` is the `YieldDesign` if one was
        asked for.

    Raises
    ------
    InputError
        If the file or an output's name cannot be used. A spec or a yield that is not met raises nothing:
        see `succeeded`.
    """
    asked = load(spec_file)
    _check_outputs(spec_file, out, ".toml", picture, plot)
    if refine and (order or search != "local"):
        raise InputError("--refine keeps the file's order and searches locally. Drop --order and --search.")
    if finish:
        require_known(finish, ["fem"], "finish")
        require_extra("fem", "--finish fem")
    if target is None and tolerances:
        raise InputError("--sigma says what to design for only with a yield. Add one, as in --yield 85%.")
    if target is not None and (refine or finish or search != "local"):
        raise InputError("--yield makes its own search. Drop --refine, --finish and --search.")
    ordered, centred = replace(asked, order=order or asked.order), None
    if tolerances and shop:
        raise InputError("--shop gives the errors of every wall. Leave out --sigma.")
    if tolerances:
        warn_if_set_aside(asked, tolerances)
    if shop:
        from lab.analysis.shops import in_shop

        ordered = in_shop(ordered, *shop)
    with naming(spec_file):
        if target is not None:
            centred = design.design_for_yield(
                ordered, target, tolerances, seed=seed, feeds=feeds, progress=progress
            )
            found = centred.design
            if tolerances and centred.reached:
                found = replace(found, filter=toleranced(found.filter, target, seed, progress))
        elif refine:
            found = design.refine(with_feeds(ordered) if feeds else ordered, progress=progress)
        else:
            found = design.optimise(ordered, search=search, seed=seed, feeds=feeds, progress=progress)
        if finish:
            found = design.verification.space_map(found.filter, progress=progress)
    save(found.filter, out)
    for caution in higher_mode_cautions(found.filter):
        warn(caution)
    if found.met:
        warn_if_plan_fails(found.filter)
    _draw(found.filter.intended(), picture, plot)
    ahead = outlook(found, centred, seed, progress)
    return Designed(
        asked, found, _insight(found.filter.intended(), progress) if insight else None, ahead, centred
    )


def simulate_file(
    design_file: PathLike,
    out: PathLike | None = None,
    *,
    start: float | None = None,
    stop: float | None = None,
    points: int | None = None,
    solver: Solver = "auto",
    accuracy: Accuracy = "normal",
    picture: PathLike | None = None,
    plot: PathLike | None = None,
    insight: bool = False,
    progress: Progress = silent,
) -> Simulated:
    """What `wglab simulate` does: a design's S-parameters, their error, and their verdict.

    Parameters
    ----------
    design_file, out
        The design to read, and a Touchstone file to write.
    start, stop, points
        The sweep, in Hz. What is left open follows the spec, or else the guide's band.
    solver, accuracy
        As for `design.simulate`.
    picture, plot
        PNG, SVG or PDF files to write: the part, and its response against the mask.
    insight
        Also look for spurious responses, and find the Q, the loss by metal and the drift.
    progress
        Called with what is being done, and the share that is done or None.

    Returns
    -------
    Simulated
        The `filter`, its `network`, the estimated `error` in complex S, the `assessment` and the `loss`
        to expect if it has a spec, and `insight`. The network is at 20 C, whatever the spec's range.
        If it is marked as unreliable, the error is infinite and no limit is judged.

    Raises
    ------
    InputError
        If the file, the sweep or an output's name cannot be used.
    """
    filter = load_as_drawn(design_file)
    _check_outputs(design_file, out, ".s2p", picture, plot)
    with naming(design_file):
        sweep = default_sweep(filter, start, stop, points)
        network, error = simulate_with_error(filter, sweep, accuracy, solver, progress)
    if out:
        write_touchstone(network, out)
    _draw(filter, picture, plot, network)
    for caution in higher_mode_cautions(filter):
        warn(caution)
    warn_if_plan_fails(filter)
    assessment, loss = (assess(filter.spec, network), loss_range(filter)) if filter.spec else (None, None)
    if filter.spec and filter.spec.temperature_c and not unreliability(network):
        assessment, _ = worst_over_range(
            filter,
            partial(full_wave, solver="fem" if solver_of(network).startswith("fem") else solver),
            lambda model: simulated_network(filter, sweep, model([filter], sweep, accuracy)[0], accuracy),
        )
    return Simulated(
        filter, network, error, assessment, _insight(filter, progress) if insight else None, loss
    )


def compare_file(
    spec_file: PathLike,
    out: PathLike | None = None,
    *,
    topologies: Sequence[str] = (),
    progress: Progress = silent,
) -> "list[design.insight.Candidate]":
    """What `wglab compare` does: design one spec in several topologies. The best comes first.

    Parameters
    ----------
    spec_file, out
        The spec to read, and a folder to write each design to.
    topologies
        Their names; by default all the H-plane ones.
    progress
        Called with what is being done, and the share that is done or None.

    Raises
    ------
    InputError
        If the file cannot be used, or a topology is not known.
    """
    filter = load(spec_file)
    with naming(spec_file):
        candidates = design.insight.compare_topologies(filter, topologies, progress)
    for candidate in candidates:
        if out and candidate.design:
            file = Path(out, f"{'-'.join(candidate.label.replace(',', '').split())}.toml")
            refuse_to_overwrite(file, spec_file)
            save(candidate.design.filter, file)
    return candidates


def load_as_drawn(design_file: PathLike) -> Filter:
    filter = load(design_file)
    if filter.offsets is not None:
        warn(f"{design_file} includes offsets for a shop's bias; this is the part as drawn.")
    return filter


def _check_outputs(source: PathLike, out: PathLike | None, ending: str, *pictures: PathLike | None) -> None:
    """Before the work is done, not after."""
    named = [Path(path) for path in pictures if path]
    for path in named:
        picture_format(path)
    if len(set(named)) < len(named):
        raise InputError(f"{named[0]}: is named for both pictures. Give each its own file.")
    if out and Path(out).suffix.lower() != ending:
        raise InputError(f"{out}: would hold a {ending} file. End its name in {ending}.")
    refuse_to_overwrite(out, source)


def _draw(
    filter: Filter, picture: PathLike | None, plot: PathLike | None, network: skrf.Network | None = None
) -> None:
    if picture:
        draw_part(filter, picture)
    if plot:
        charts = response_charts(filter.spec, simulate(filter) if network is None else network)
        save_charts(charts, f"{filter.name} (simulated)", plot)


def _insight(filter: Filter, progress: Progress) -> "design.insight.Insight | None":
    progress("Looking for spurious responses", None)
    try:
        return design.insight.insight(filter)
    except OutOfRange as error:
        warn(str(error))
        return None
