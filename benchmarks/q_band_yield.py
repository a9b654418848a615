"""The Q-band paper's yield study: stepped impedance against irises, with 8 um errors on every dimension.

The paper found 84 % and 12 %, in 100 trials each, but does not give its iris filter. So two are tried: the
lowest order that meets the spec, and one made like the stepped filter, from the ninth-order prototype for
39.5 to 43.5 GHz and 25 dB.
"""

from dataclasses import replace
from pathlib import Path

import design
from design.common.units import GHZ, MM, UM
from design.filter import Filter
from design.filter.dimensions import Dimensions
from design.filter.spec import Spec
from design.optimisation import optimise
from design.optimisation.goals import AMPLE_MARGIN_DB, wanted_guard
from design.tolerance import Tolerances, predict_yield
from design.topologies.iris import Iris

SIGMA = 8 * UM
TRIALS = 2000
IRIS_THICKNESS_MM = 0.5


def iris_filter(filter: Filter) -> Filter:
    """With the thicknesses and the cavities' widths written out, so that they err too."""
    designed = optimise(
        replace(filter, topology=Iris(iris_thickness_mm=IRIS_THICKNESS_MM), cutter=None)
    ).filter
    n = designed.order or 0
    others = {"iris_thicknesses": [IRIS_THICKNESS_MM * MM] * (n + 1), "cavity_widths": [filter.guide.a] * n}
    return replace(designed, dimensions=Dimensions({**designed.require_dimensions(), **others}))


def main() -> None:
    published = design.load(Path(__file__).parent.parent / "examples" / "gallery" / "q-stepped-9.toml")
    # The optimiser adds a guard band and a margin, so the prototype is asked for without them.
    guard = wanted_guard(replace(published, topology=Iris(), spec=Spec((39.7 * GHZ, 43.3 * GHZ))))
    prototype = Spec((39.5 * GHZ + guard, 43.5 * GHZ - guard), 25 - AMPLE_MARGIN_DB)
    like_the_paper = iris_filter(replace(published, spec=prototype, order=9))
    filters = {
        "stepped impedance, as published": published,
        "stepped impedance, by wglab": optimise(replace(published, order=9)).filter,
        "irises, lowest order": iris_filter(published),
        "irises, the paper's prototype": replace(like_the_paper, spec=published.spec),
    }
    print(f"{'filter':34}{'order':>6}{'yield':>8}  95 % interval ({TRIALS} trials)")
    for label, filter in filters.items():
        study = predict_yield(filter, Tolerances.normal(SIGMA), TRIALS)
        low, high = study.interval
        print(f"{label:34}{filter.order or 9:6}{study.fraction:8.0%}  {low:.0%} to {high:.0%}", flush=True)


if __name__ == "__main__":
    main()
