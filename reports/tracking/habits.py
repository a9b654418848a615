"""How a shop errs, learnt from the diagnoses of everything that it has cut, and what its next build will do.

The builds' overcuts are a random effect about the shop's. Their spread is the moment estimate, drawn toward a
usual one while there are few builds. The rule is our own (docs/tracking.md).
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from db import Store, name_key
from design.common.units import COVERAGE, UM
from design.errors import InputError, suggestion
from design.filter import Filter
from design.filter.shop import Shop
from design.filter.split import Split
from design.fitting.pooling import OVERCUT_FLOOR
from design.fitting.result import uncertainty_text
from reports.tracking.statistics import Estimate, Scatter

# Until builds show otherwise, their overcuts are taken to spread by this share of a wall's scatter. The guess
# counts as much as this many builds.
_USUAL_SPREAD, _ITS_WEIGHT = 1 / 3, 2
FEWEST_UNITS = 3


@dataclass(frozen=True)
class Habits:
    """How a shop errs, for one design. Lengths are in metres.

    Attributes
    ----------
    units, builds, designs
        How many diagnosed units and builds it was learnt from, and of which designs.
    overcut
        Outward on each wall, before any plating. Its interval is the shop's in the long run, and NaN until
        there are two builds.
    error
        The standard error of that overcut for the builds so far.
    next_sigma
        The standard deviation of the next build's overcut about it: the builds' spread, and what is not
        known.
    wall_sigma, wall_freedom
        Each wall's own scatter, and its degrees of freedom.
    conductivity
        In S/m, of smooth walls that lose as much more than this design's metal as the shop's parts have; None
        if that is not known.
    other_cutter
        Whether no build was cut with this design's cutter, which widens `next_sigma`.
    simulated
        Whether the units were measured on the simulator.
    """

    units: int
    builds: int
    designs: tuple[str, ...]
    overcut: Estimate
    error: float
    next_sigma: float
    wall_sigma: float
    wall_freedom: float
    conductivity: float | None
    other_cutter: bool
    simulated: bool

    def as_shop(self, shop: Shop) -> Shop:
        """A design's shop with these errors, to a hundredth of a micrometre.

        Parameters
        ----------
        shop
            Its resolution, limits, tolerance and plating stay.
        """
        sizes = {
            "overcut": self.overcut.value,
            "overcut_sigma": self.next_sigma,
            "wall_sigma": self.wall_sigma,
        }
        conductivity = self.conductivity and float(f"{self.conductivity:.3g}")
        return replace(
            shop, **{k: round(size / UM, 2) * UM for k, size in sizes.items()}, conductivity=conductivity
        )

    def sentences(self) -> Iterator[str]:
        """What is known of the shop, and what cannot be known yet."""
        size, builds = self.overcut.value / UM, f"{self.builds} build{'s' * (self.builds > 1)}"
        yield (
            f"From {self.units} units in {builds} of {', '.join(self.designs)}: an overcut of {size:+.1f} "
            f"um on each wall (+-{uncertainty_text(self.error)} um at 95 %, for these builds), and each wall "
            f"scatters by {self.wall_sigma / UM:.1f} um (standard deviation)."
        )
        if self.conductivity:
            yield f"For this design, its walls' effective conductivity is {self.conductivity / 1e6:.3g} MS/m."
        yield self.doubt

    @property
    def doubt(self) -> str:
        """A sentence on how far the next build may differ, and why."""
        builds = f"{self.builds} build{'s' * (self.builds > 1)}"
        reach = (
            f"The next build's overcut is taken to lie within "
            f"{COVERAGE * self.next_sigma / UM:.1f} um of that (95 %)"
        )
        if self.other_cutter:
            return f"{reach}, which is wide since none of them was cut with this design's cutter."
        if self.builds <= _ITS_WEIGHT:
            return f"{reach}. That is mostly an assumption: {builds} cannot show how builds differ."
        return f"{reach}."


def learn_shop(store: Store, shop: str, filter: Filter) -> Habits:
    """How a shop errs, from the diagnosed units of every design that it has cut.

    Parameters
    ----------
    store
        The lab's.
    shop
        Its name, as its builds have it.
    filter
        What it is to cut next, with or without dimensions. Its cutter and its metal count.

    Raises
    ------
    InputError
        If the shop has fewer than three units whose walls were fitted, and that were made the same way.
    """
    fitted = store.findings.fitted_frame()
    habits, known = habits_from(store, wall_fits(fitted, shop), filter), fitted["shop"].unique().tolist()
    if known and name_key(shop) not in map(name_key, known):
        raise InputError(f"No shop called {shop!r} has a diagnosed unit. {suggestion(shop, known)}")
    if habits is None or habits.units < FEWEST_UNITS:
        raise InputError(
            f"The shop {shop!r} has {habits.units if habits else 0} units to learn from, and needs "
            f"{FEWEST_UNITS}: milled ones for a milled design, and etched ones for an insert. `wglab "
            "diagnose --build NAME` fits their walls."
        )
    return habits


def wall_fits(fitted: pd.DataFrame, shop: str) -> pd.DataFrame:
    """A shop's units, each by its latest fit of the walls. Real ones shut out the simulator's."""
    rows = fitted[(fitted["fit"] == "walls") & (fitted["shop"].map(name_key) == name_key(shop))]
    rows = rows[rows["simulated"] == rows["simulated"].all()]
    return rows.sort_values(["built_on", "measurement"]).drop_duplicates("serial", keep="last")


def habits_from(store: Store, units: pd.DataFrame, filter: Filter) -> Habits | None:
    """From `wall_fits`. An etch says nothing of a cutter, nor a cutter of an etch."""
    if units.empty:
        return None
    made = {
        key: store.designs.get(*key).filter
        for key in set(zip(units["design"], units["revision"], strict=True))
    }
    filters = [made[key] for key in zip(units["design"], units["revision"], strict=True)]
    tools = {id(each): _tool(each) for each in (filter, *made.values())}
    units = units.assign(
        overcut=units["overcut"] + [each.shop.plating for each in filters],
        metal=[each.walls.conductivity or math.nan for each in filters],
        same_tool=[tools[id(each)] == tools[id(filter)] for each in filters],
    )[[(tools[id(each)] is None) == (tools[id(filter)] is None) for each in filters]]
    return _habits(units, filter) if len(units) else None


def _tool(filter: Filter) -> float | None:
    """The cutter's radius, or None for an etch."""
    etched = Split(filter.stack()).inserts if filter.dimensions else filter.topology.sheet_thickness()
    return None if etched else filter.cutter.radius if filter.cutter else 0.0


def _habits(units: pd.DataFrame, filter: Filter) -> Habits:
    freedom = float(units["wall_freedom"].sum())
    wall = math.sqrt(units["wall_freedom"] @ units["wall_sigma"] ** 2 / freedom)
    other_cutter = not units["same_tool"].any()
    alike = units if other_cutter else units[units["same_tool"]]
    means, variances, unsteady = np.array(
        [_of_a_build(rows) for _, rows in alike.groupby("build", sort=False)]
    ).T
    count = len(means)
    beyond = max(np.sum((means - means.mean()) ** 2) - (count - 1) * variances.mean(), 0)
    between = (_ITS_WEIGHT * (_USUAL_SPREAD * wall) ** 2 + beyond) / (_ITS_WEIGHT + count - 1)
    weights = 1 / (between + variances)
    overcut = float(weights @ means / weights.sum())
    # Another cutter has its own error of size, which may well be half of this one's.
    doubt = between + unsteady.mean() + 1 / weights.sum() + other_cutter * (wall**2 + overcut**2 / 4)
    floor = OVERCUT_FLOOR * filter.guide.a
    seen = Scatter.of(alike["overcut"].to_numpy(float), pd.factorize(alike["build"])[0]).bias(floor)
    reach = float(np.maximum(seen.half_width, COVERAGE / math.sqrt(weights.sum())))
    share = (
        (units["conductivity"] / units["metal"]).median() if units["conductivity"].notna().any() else math.nan
    )
    return Habits(
        units=len(units),
        builds=count,
        designs=tuple(units["design"].unique()),
        overcut=Estimate(overcut, overcut - reach, overcut + reach),
        error=math.hypot(math.sqrt(weights**2 @ variances) / weights.sum(), floor),
        next_sigma=math.sqrt(doubt),
        wall_sigma=wall,
        wall_freedom=freedom,
        conductivity=float(share * filter.walls.conductivity)
        if filter.walls.conductivity and share > 0
        else None,
        other_cutter=other_cutter,
        simulated=bool(units["simulated"].any()),
    )


def _of_a_build(units: pd.DataFrame) -> tuple[float, float, float]:
    """Its overcut; that mean's variance; and its units' variance beyond what their walls explain."""
    weights, count = units["overcut_sigma"].to_numpy(float) ** -2, len(units)
    mean = float(np.average(units["overcut"], weights=weights))
    excess = max(weights @ (units["overcut"] - mean) ** 2 / max(count - 1, 1), 1)
    return mean, excess / weights.sum(), (excess - 1) * count / weights.sum()
