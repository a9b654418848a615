"""One response from a unit's sweeps in several bands."""

from collections.abc import Sequence

import numpy as np

from db.records.types import Measurement, Response
from design.assessment import Assessment, Check, Uncertainty, Verdict, assess
from design.common import ghz_band
from design.common.arrays import Network, Reals, to_network
from design.errors import InputError
from design.filter import Band, Filter, Spec, standard_guide


def band_name(typed: str) -> str:
    """One spelling for a standard guide, so that a sweep in "wr10" takes the place of one in "WR-10"."""
    try:
        return standard_guide(typed).name
    except InputError:
        return typed.strip()


def default_band(filter: Filter, network: Network) -> str:
    """A sweep that can judge the passband, or fails it, is in the filter's own guide.

    Any other is named by its range, so that a wide, coarse sweep joins a fine one and does not replace it.
    """
    found = assess(filter.require_spec(), network)
    fails = any(c.verdict == Verdict.FAIL and c.limit.quantity != "rejection" for c in found.checks)
    judges = fails or np.isfinite(found.metrics["insertion_loss_db"])
    return str(filter.guide) if judges else ghz_band((network.f[0], network.f[-1]))


def by_precedence(filter: Filter, measurements: Sequence[Measurement]) -> tuple[Measurement, ...]:
    """First those that reach the passband, then the filter's own guide (no transitions), then the newest."""
    passband = filter.require_spec().passband

    def rank(m: Measurement) -> tuple[object, ...]:
        covers = m.span[0] <= passband[0] and passband[1] <= m.span[1]
        return _overlap(m.span, passband), m.band == str(filter.guide), covers, m.measured_at, m.id

    return tuple(sorted(measurements, key=rank, reverse=True))


def join(responses: Sequence[Response]) -> Response:
    """Where sweeps overlap, the first given is used. Where one has no uncertainty, the result's is NaN."""
    if len(responses) == 1:
        return responses[0]
    networks = [response.network for response in responses]
    kept = [np.ones(len(network.f), bool) for network in networks]
    for n, (network, keep) in enumerate(zip(networks, kept, strict=True)):
        for before in networks[:n]:
            keep &= (network.f < before.f[0]) | (network.f > before.f[-1])
    order = np.flatnonzero(np.concatenate(kept))
    order = order[np.concatenate([network.f for network in networks])[order].argsort()]

    def joined(arrays: list[Reals]) -> Reals:
        return np.concatenate(arrays)[order]

    network = to_network(joined([n.f for n in networks]), joined([n.s for n in networks]), networks[0].name)
    network.comments = "\n".join(dict.fromkeys(n.comments for n in networks if n.comments))
    if not any(response.uncertainty for response in responses):
        return Response(network)
    parts = [u or Uncertainty(np.full(n.s.shape, np.nan), np.full(len(n.f), np.nan)) for n, u in responses]
    # A metric's own interval holds only for a sweep that is used whole.
    whole = [part for part, keep in zip(parts, kept, strict=True) if keep.all()]
    metrics = {key: u for part in whole[::-1] for key, u in part.metrics.items() if np.isfinite(u)}
    magnitude, floor = (
        joined([part.magnitude for part in parts]),
        joined([part.noise_floor for part in parts]),
    )
    return Response(network, Uncertainty(magnitude, floor, metrics))


def assess_joined(spec: Spec, joined: Response, own: Sequence[Assessment]) -> Assessment:
    """Judge the joined sweep, given each band's `own` assessment in the order of precedence."""
    whole = assess(spec, *joined)

    def settled(check: Check, *alone: Check) -> Check:
        # A sweep that was set aside in an overlap may be the only one fine enough to judge a limit.
        judged = (c for c in (check, *alone) if c.verdict != Verdict.NOT_MEASURED)
        return next(judged, check)

    checks = tuple(map(settled, whole.checks, *(assessment.checks for assessment in own)))
    known = {
        key: value for a in (*own[::-1], whole) for key, value in a.metrics.items() if np.isfinite(value)
    }
    return Assessment(whole.metrics | known, checks)


def _overlap(a: Band, b: Band) -> bool:
    return a[0] < b[1] and b[0] < a[1]
