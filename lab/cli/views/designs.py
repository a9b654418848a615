"""The results of `design`, `simulate` and `compare`, for people and as JSON."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from design.assessment import Assessment
from design.assessment.metrics import metric_label
from design.assessment.verdicts import below_cutoff, passband_text
from design.common import GHZ, MM, UM, ghz, ghz_band, mm, to_mm
from design.common.marks import unreliability
from design.common.units import to_um
from design.export.formats import Exported
from design.filter.shop import drawing_tolerance
from design.insight import Candidate, Insight
from design.tolerance import YieldStudy
from design.verification import Verification
from lab.cli import terminal
from lab.cli.views import verdicts
from lab.designing.designs import Designed, Simulated


def show_design(done: Designed, out: Path, as_json: bool) -> None:
    asked, design, insight, outlook, centred = done
    filter = design.filter
    chosen = {key: value for key, value in filter.topology if value != getattr(asked.topology, key)}
    sizes = {f"{name}_mm": list(map(to_mm, values)) for name, values in filter.require_dimensions().items()}
    feeds = list(map(to_mm, filter.feed_lengths))
    if as_json:
        result = {"file": out, "met": design.met, "order": filter.order, "length_m": filter.stack().length}
        result |= {
            "chosen": chosen,
            "feed_lengths_mm": feeds,
            "dimensions": sizes,
            **design.assessment.as_dict(),
            "advice": (*design.advice, *(centred.remedies if centred else ())),
            "tolerance_um": to_um(drawing_tolerance(filter.shop, filter.guide)),
            "drawing_yield": _yield(outlook.as_drawn),
            "shop_yield": _yield(outlook.in_the_shop),
            "loss_range": outlook.loss and outlook.loss.as_dict(),
        }
        if centred:
            result |= {**(_yield(centred.study) or {}), "target": centred.target, "reached": centred.reached}
        terminal.say_json(result | ({"insight": insight.as_dict()} if insight else {}))
        return
    outcome = "meets its spec" if design.met else "does not meet its spec"
    outcome = "cannot be judged" if unreliability(design.response) else outcome
    order = f", order {filter.order}" if filter.order else ""
    terminal.say(f"{filter.name} {outcome}: {filter.topology.name}{order}, {mm(filter.stack().length)} long.")
    for key, value in filter.topology.model_dump(mode="json", include=set(chosen)).items():
        terminal.say(f"The file left {key} open, and the design takes {value}.")
    if filter.feed_lengths != asked.feed_lengths:
        terminal.say(
            f"The block needs feeds, so the design takes feed_lengths_mm = [{feeds[0]:g}, {feeds[1]:g}]. "
            "Its length and its figures run from flange to flange."
        )
    if not unreliability(design.response):
        _print_assessment(design.assessment)
    terminal.say()
    for key, values in sizes.items():
        terminal.say(f"{key:{max(map(len, sizes))}}  {'  '.join(map(str, values))}")
    if insight:
        _print_insight(insight)
    terminal.say()
    for sentence in (*design.advice, *_outlook(done)):
        terminal.say(sentence)
    terminal.say(f"Wrote {out}." if done.succeeded else f"Wrote the nearest design to {out}.")


def percent(study: YieldStudy) -> str:
    digits = 2 if study.trials > 1000 and not 0.005 < study.fraction < 0.995 else 1
    fraction, low, high = (f"{100 * share:.{digits}f}" for share in (study.fraction, *study.interval))
    return f"{fraction} % (95 % interval {low} to {high} %)"


def _yield(study: YieldStudy | None) -> dict[str, Any] | None:
    if study is None:
        return None
    return {"yield": study.fraction, "interval": study.interval, "errors": str(study.tolerances)}


def _outlook(done: Designed) -> Iterator[str]:
    filter, (as_drawn, in_the_shop, loss), centred = done.found.filter, done.outlook, done.for_yield
    if filter.offsets is not None:
        yield "These sizes include offsets for the shop's bias, and the figures above are without them."
    if study := centred.study if centred else in_the_shop:
        yield f"Yield: {percent(study)}, with {study.tolerances}."
    if centred and not centred.reached:
        yield f"No design was found that yields {100 * centred.target:g} %."
        yield from centred.remedies
    if as_drawn:
        allowed = f"+-{drawing_tolerance(filter.shop, filter.guide) / UM:g} um"
        if filter.shop.tolerance != done.asked.shop.tolerance:
            yield (
                f"The file gave no tolerance, so the design takes the loosest that keeps the "
                f"yield: {allowed}."
            )
        yield (
            f"Yield with every size within the drawing's {allowed}, and no other error: {percent(as_drawn)}."
        )
    if loss:
        yield str(loss)


def show_simulation(done: Simulated, out: Path | None, as_json: bool) -> None:
    filter, network, error, assessment, insight, loss = done
    band = network.f[0], network.f[-1]
    if as_json:
        result = {
            "file": out,
            "points": len(network),
            "band_hz": band,
            "source": network.comments,
            "error": error,
            "unreliable": unreliability(network) or None,
            "loss_range": loss and loss.as_dict(),
        }
        result |= assessment.as_dict() if assessment else {}
        terminal.say_json(result | ({"insight": insight.as_dict()} if insight else {}))
        return
    terminal.say(f"{filter.name}: {len(network)} point{'s' * (len(network) > 1)}, {ghz_band(band)}.")
    if unreliability(network):
        terminal.say(f"{network.comments}\nSo it has no error figure{' and no verdict' * bool(assessment)}.")
    else:
        terminal.say(f"{network.comments}. Estimated error in complex S: {error:.2g}.")
    if assessment and not unreliability(network):
        _print_assessment(assessment)
    if loss:
        terminal.say(f"\n{loss}")
    if insight:
        _print_insight(insight)
    if out:
        terminal.say(f"\nWrote {out}.")


def show_comparison(candidates: list[Candidate], as_json: bool) -> None:
    rows = [_summary(candidate) for candidate in candidates]
    if as_json:
        terminal.say_json(rows)
        return
    sigma = next((candidate.sigma for candidate in candidates if candidate.sigma), None)
    terminal.table(
        ("Topology", "Verdict", "Order", "Length mm", "Loss dB", "Q", "Second passband GHz", "Yield %"),
        (
            (
                row["topology"],
                "pass" if row["met"] else "fail",
                row.get("order", ""),
                _figure(row.get("length_m"), ".1f", MM),
                _figure(row.get("insertion_loss_db"), ".2f"),
                _figure(row.get("unloaded_q"), ".0f"),
                _figure(row.get("second_passband_hz"), ".1f", GHZ),
                _figure(row.get("yield"), ".0f", 0.01),
            )
            for row in rows
        ),
    )
    if sigma:
        terminal.say(
            f"\nThe yield is for every size uniform within the drawing's +-{3**0.5 * sigma / UM:.3g} um."
        )
    for remark in next((below_cutoff(each.design.assessment) for each in candidates if each.design), ()):
        terminal.say(remark)
    for row in rows:
        if width := row.get("keys", {}).get("cavity_width_mm"):
            terminal.say(f"{row['topology']}: its cavities are {width:g} mm wide.")
        if row["why_not"]:
            terminal.say(f"{row['topology']}: {row['why_not']}")


def show_verification(result: Verification) -> None:

    rows = [
        [
            row.limit.label,
            row.limit.unit.after(row.limit.bound_text.replace("≥", ">=").replace("≤", "<=")),
            *(
                row.limit.amount(x) if math.isfinite(x) else _figure(x, "")
                for x in (row.modal, row.fem, row.error)
            ),
            row.verdict,
        ]
        for row in result.comparisons
    ]
    if spec := result.filter.spec:
        limited = [limit.key for limit in spec.limits]
        for key in (key for key in ("centre_hz", "bandwidth_3db_hz") if key not in limited):
            values = (_figure(metrics[key], ".3f", GHZ, " GHz") for metrics in result.metrics.values())
            rows.append([metric_label(key, spec), "", *values, "", ""])
        terminal.table(
            ["Simulated", "Limit", "Mode matching", "Finite elements", "Mesh error", "Verdict"], rows
        )
        terminal.say()
    terminal.say(
        f"Over {ghz_band((result.fem.f[0], result.fem.f[-1]))} the solvers differ by at most "
        f"{result.difference:.2g} in complex S, at {ghz(result.difference_at)}.\n"
        f"The finite elements' mesh error is about {result.fem_error:.2g}.\n"
        f"{result.filter.name}: {result.verdict}"
    )


def show_export(done: Exported, out: Path, as_json: bool) -> None:
    holds, filter, assessment = done
    if as_json:
        result = {"file": out, "holds": holds, "feed_lengths_mm": list(map(to_mm, filter.feed_lengths))}
        terminal.say_json(result | (assessment.as_dict() if assessment else {}))
        return
    if assessment:
        feeds = " and ".join(map(mm, filter.feed_lengths))
        terminal.say(f"Simulated again with feeds of {feeds}: {assessment.verdict}.\n")
        verdicts.print_checks(assessment)
        terminal.say()
    terminal.say(f"Wrote {out}: {holds}.")


def _summary(candidate: Candidate) -> dict[str, Any]:
    if (design := candidate.design) is None:
        return {"topology": candidate.label, "met": False, "why_not": candidate.refusal}
    return {
        "topology": candidate.label,
        "met": design.met,
        "why_not": design.advice[0].split(". ")[0] + "." if design.advice else "",
        "keys": design.filter.topology.model_dump(exclude_defaults=True),
        "order": design.filter.order,
        "length_m": design.filter.stack().length,
        "insertion_loss_db": design.assessment.metrics["insertion_loss_db"],
        "feed_lengths_mm": list(map(to_mm, design.filter.feed_lengths)),
        "checks": design.assessment.as_dict()["checks"],
        "unloaded_q": candidate.unloaded_q,
        "second_passband_hz": candidate.second_passband,
        "sigma_m": candidate.sigma,
        "yield": candidate.yield_,
    }


def _figure(value: float | None, form: str, unit: float = 1.0, suffix: str = "") -> str:
    return format(value / unit, "z" + form) + suffix if value is not None and math.isfinite(value) else "-"


def _print_assessment(assessment: Assessment) -> None:
    if passband := passband_text(assessment):
        terminal.say(f"Passband: {passband}.")
    if assessment.checks:
        terminal.say()
        verdicts.print_checks(assessment)


def _print_insight(insight: Insight) -> None:
    found, (least, most) = insight.spurious, insight.group_delay
    second = (
        f"none up to {found.searched[1] / GHZ:.4g}"
        if found.second_passband is None
        else f"from {found.second_passband / GHZ:.4g}"
    )
    peaks = ", ".join(f"{f / GHZ:.5g} GHz ({db:.0f} dB down)" for f, db in found.resonances)
    terminal.say(f"\nLength overall       {mm(insight.length)}")
    terminal.say(
        f"Group delay          {least * 1e9:.3g} to {most * 1e9:.3g} ns over {ghz_band(insight.passband)}"
    )
    terminal.say(f"Second passband      {second} GHz")
    terminal.say(f"Spurious resonances  {peaks or 'none found'}")
    if found.dormant:
        modes = ", ".join(f"{name} near {f / GHZ:.3g} GHz" for name, f in found.dormant)
        terminal.say(f"If cut off centre    {modes}")
    terminal.say()
    own = insight.own
    terminal.table(
        ("Walls", "Loss at centre dB", "Worst loss dB", "Unloaded Q", "Drift MHz/K"),
        (
            (
                f"{row.walls}{' (this design)' * (row is own)}",
                _figure(row.centre_loss_db, ".2f"),
                _figure(row.worst_loss_db, ".2f"),
                _figure(row.unloaded_q, ".0f"),
                _figure(row.drift, ".3f", 1e6),
            )
            for row in (own, *(other for other in insight.metals if other.walls != own.walls))
        ),
    )
