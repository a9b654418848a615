"""From a shop's history to the design's next revision."""

from pathlib import Path

from db import Revision, Store, name_key
from design.common import Progress, silent
from design.errors import InputError, warn
from design.files.text import PathLike, refuse_to_overwrite
from design.filter.file import save
from lab.folder import folder_of
from lab.records.register import register_design
from reports import Compensation, History, compensate, learn_shop, track, write_tracking


def track_shops(
    store: Store,
    design: str | None = None,
    shop: str | None = None,
    *,
    tolerance: float | None = None,
    out: PathLike | None = None,
) -> list[tuple[History, Path]]:
    """What `wglab track` does: `reports.track`, with a page and its tables for each history.

    Parameters
    ----------
    store
        The lab's store.
    design, shop
        Only this design, and only this shop's builds.
    tolerance
        The drawing's plus-or-minus in metres, for the capability indices, if not the design file's.
    out
        The folder to write to, if not the lab's `tracking`.

    Returns
    -------
    list
        Each history, with the path of its page.

    Raises
    ------
    InputError
        If the design or the shop is unknown.
    """
    folder = out or folder_of(store).root / "tracking"
    return [(history, write_tracking(history, folder)) for history in track(store, design, shop, tolerance)]


def propose_revision(
    store: Store,
    design: str,
    shop: str | None = None,
    *,
    out: PathLike | None = None,
    register: bool = False,
    seed: int = 0,
    progress: Progress = silent,
) -> tuple[History, Compensation, Revision | None]:
    """What `wglab compensate` does: the next revision, offset against a shop's bias.

    Parameters
    ----------
    store
        The lab's store.
    design, shop
        The registered design, and the shop unless just one has made it. One that has not is known by its
        other designs.
    out
        A design file to write.
    register
        Make the proposal the design's next revision.
    seed
        Of the yield's prediction.
    progress
        Called with what is being done, and the share that is done or None.

    Returns
    -------
    tuple
        The shop's history, the proposal, and the revision if it was registered.

    Raises
    ------
    InputError
        If the shop has fewer than three diagnosed units to learn from.
    """
    refuse_to_overwrite(out, store.file)
    history = _history_of(store, design, shop)
    proposal = compensate(history, seed=seed, progress=progress)
    if out:
        save(proposal.filter, out)
    return history, proposal, adopt(store, history, proposal) if register else None


def adopt(store: Store, history: History, proposal: Compensation) -> Revision:
    """Register a proposal as the design's next revision, with the yield that is expected of it.

    Parameters
    ----------
    store
        The lab's store.
    history, proposal
        From `reports.track`, and from `reports.compensate` on that history.

    Raises
    ------
    StoreError
        If the store cannot be written.
    """
    count = proposal.habits.units if proposal.habits else len(history.units)
    note = f"Offset against the bias of {history.shop or 'the shop'}, learnt from {count} units."
    if history.simulated:
        note += " They were measured on the simulator."
    revision = store.designs.find(proposal.filter) or register_design(store, proposal.filter, note=note)
    store.findings.add(revision, "yield", proposal.expected.as_dict())
    return revision


def _history_of(store: Store, design: str, shop: str | None = None) -> History:
    """`shop` may be left out if only one has made the design."""
    units = store.units.frame(design=design)
    if shop and not units["measurement"][units["shop"].map(name_key) == name_key(shop)].notna().any():
        revision = store.designs.get(design)
        return History(revision, shop, units[:0], (), (), None, learn_shop(store, shop, revision.filter))
    histories = track(store, design, shop)
    if not histories:
        raise InputError(
            f"No unit of {design!r} has been measured. Measure and diagnose a build first, or name a --shop "
            "that has cut other designs."
        )
    if len(histories) > 1:
        shops = ", ".join(repr(history.shop) for history in histories)
        raise InputError(
            f"{design!r} has been made by {shops}, and each has its own bias. Choose one with --shop."
        )
    [history] = histories
    if (latest := store.designs.get(design)).number != history.revision.number:
        warn(
            f"The proposal starts from revision {history.revision.number}, the shop's latest, "
            f"and not from revision {latest.number}."
        )
    return history
