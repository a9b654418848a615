"""What a diagnosis finds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from design.common import MM, UM, Reals, ghz, to_mm
from design.common.marks import FROM_SIMULATED_DATA
from design.common.notebook import html_table
from design.common.units import COVERAGE
from design.errors import InputError
from design.filter import Filter
from design.filter.file import dumps

DEVIATION_HEADER = ("Dimension", "Drawn, mm", "As built, mm", "Deviation, um (95 %)")
BUILD_TITLE = "Made minus drawn in um, each with its uncertainty at 95 %"
LISTED_ONLY = (
    "This fit assumes that only the listed dimensions err. A mill moves the other walls too, and then it "
    "reads the errors about twice too large, well beyond their stated uncertainty."
)


class NoFit(InputError):
    """No set of the design's dimensions explains the data."""


@dataclass(frozen=True)
class Deviation:
    """One dimension as built.

    Attributes
    ----------
    key, label
        Its name for scripts (``iris_widths[2]``) and for people ("iris width 2").
    kind
        Its class, such as "opening". A size that the whole part shares is a class of its own.
    nominal
        As drawn, in metres.
    deviation
        Made minus drawn, in metres.
    sigma
        The deviation's standard uncertainty, in metres; NaN if it is not known.
    """

    key: str
    label: str
    kind: str
    nominal: float
    deviation: float
    sigma: float

    @property
    def uncertainty_95(self) -> float:
        """Half the width of the deviation's 95 % interval, in metres. It is the ± that is shown."""
        return COVERAGE * self.sigma


class Residual(NamedTuple):
    """What the fit leaves of S, as rms values: random `noise`, and the `misfit` beyond that."""

    noise: float
    misfit: float
    points: int


@dataclass(frozen=True)
class Diagnosis:
    """The part that a measurement shows, in the drawing's order even if it was connected backwards.

    Attributes
    ----------
    deviations
        One for each fitted dimension.
    covariance
        That of `deviations`, in square metres.
    confounded
        Groups of dimensions, by their keys, that the data cannot tell apart.
    held
        The sizes that were taken as drawn, and are not in the error bars.
    conductivity, conductivity_sigma
        That of smooth walls with the same loss, and its standard uncertainty, in S/m. None if the data shows
        no loss.
    feed_lengths
        The plain guide at each port, in metres. None unless the data has phase, a reflection and one more
        trace.
    backwards
        Whether the unit's port 2 was on the analyser's port 1.
    residual
        What the fit leaves, as rms values of S: the `noise`, and the `misfit` beyond it.
    as_built
        The filter with the fitted dimensions, walls and feeds.
    causes
        What is likely to have gone wrong, in sentences.
    simulated
        Whether the data came from a solver or from the simulated analyser.
    fit
        "walls", or "listed" if every size but the listed dimensions was held at the drawing's. A listed fit
        has no overcut, scatter, seam or others.
    overcut, overcut_sigma
        What this unit alone shows of the overcut, outward on each wall, and its standard uncertainty, in
        metres.
    wall_sigma, wall_freedom
        The same of each wall's scatter, in metres, and its degrees of freedom.
    seam
        The joint's conductance in S/m, if the data tells it from the metal; `conductivity` stands for both.
    others
        The thicknesses and shared sizes that were fitted but not asked for, each as a mean over the part.
    set_aside
        The frequencies of wild points that the fit left out, in Hz.
    disputed
        The keys of the priors that the data alone disagrees with. The fit has used them all the same.
    """

    deviations: tuple[Deviation, ...]
    covariance: Reals
    confounded: tuple[tuple[str, ...], ...]
    held: tuple[str, ...]
    conductivity: float | None
    conductivity_sigma: float | None
    feed_lengths: tuple[float, float] | None
    backwards: bool
    residual: Residual
    as_built: Filter
    causes: tuple[str, ...] = ()
    simulated: bool = False
    fit: Literal["walls", "listed"] = "listed"
    overcut: float | None = None
    overcut_sigma: float | None = None
    wall_sigma: float | None = None
    wall_freedom: float | None = None
    seam: float | None = None
    others: tuple[Deviation, ...] = ()
    set_aside: tuple[float, ...] = ()
    disputed: tuple[str, ...] = ()

    def as_built_text(self, simulated: bool) -> str:
        """The text of the as-built design file.

        Parameters
        ----------
        simulated
            Whether its first line is to say that the data came from a simulation.
        """
        source = "simulated data: not a real part" if simulated else "a measurement"
        return f"# Fitted by wglab to {source}.\n{dumps(self.as_built)}"

    def as_dict(self) -> dict[str, Any]:
        """Plain values for JSON, with the unit in each key."""
        return {
            "deviations": [
                {
                    "key": found.key,
                    "label": found.label,
                    "kind": found.kind,
                    "nominal_mm": to_mm(found.nominal),
                    "as_built_mm": to_mm(found.nominal + found.deviation),
                    "deviation_um": found.deviation / UM,
                    "sigma_um": found.sigma / UM,
                    "uncertainty_95_um": found.uncertainty_95 / UM,
                }
                for found in self.deviations
            ],
            "confounded": [list(keys) for keys in self.confounded],
            "held": list(self.held),
            "conductivity_s_per_m": self.conductivity,
            "conductivity_sigma_s_per_m": self.conductivity_sigma,
            "conductivity_uncertainty_95_s_per_m": _at_95(self.conductivity_sigma),
            "feed_lengths_mm": self.feed_lengths and list(map(to_mm, self.feed_lengths)),
            "backwards": self.backwards,
            "residual": self.residual._asdict(),
            "causes": list(self.causes),
            "fit": self.fit,
            **_of_the_mill(self),
            "wall_freedom": self.wall_freedom,
            "seam_s_per_m": self.seam,
            "set_aside_hz": list(self.set_aside),
        }

    def _repr_html_(self) -> str:
        remarks = [FROM_SIMULATED_DATA * self.simulated, *particulars(self), *self.causes]
        return html_table(
            self.as_built.name, DEVIATION_HEADER, map(deviation_cells, self.deviations), remarks
        )


@dataclass(frozen=True)
class BuildDiagnosis:
    """What the units of one build show together.

    Attributes
    ----------
    overcut, overcut_sigma
        What the cutter took beyond the drawing on each wall, negative if it cut under size, and its standard
        uncertainty, in metres. For an etched insert it is the undercut of each edge.
    wall_sigma
        Each wall's own scatter, as a standard deviation in metres.
    units
        Each unit's diagnosis in the order given, with the dimensions that follow from the whole build.
    causes
        What the units have in common, in sentences.
    """

    overcut: float
    overcut_sigma: float
    wall_sigma: float
    units: tuple[Diagnosis, ...]
    causes: tuple[str, ...] = ()

    @property
    def simulated(self) -> bool:
        """Whether any of the data came from a solver or from the simulated analyser."""
        return any(unit.simulated for unit in self.units)

    def as_dict(self) -> dict[str, Any]:
        """Plain values for JSON, with the unit in each key."""
        units = [unit.as_dict() | {"simulated": unit.simulated} for unit in self.units]
        return {
            **_of_the_mill(self),
            "causes": list(self.causes),
            "simulated": self.simulated,
            "units": units,
        }

    def _repr_html_(self) -> str:
        remarks = [FROM_SIMULATED_DATA * self.simulated, *self.causes]
        names = [f"Unit {number}" for number in range(1, len(self.units) + 1)]
        return html_table(BUILD_TITLE, ("Dimension", *names), build_rows(self.units), remarks)


def _of_the_mill(found: Diagnosis | BuildDiagnosis) -> dict[str, float | None]:
    sizes = {name: getattr(found, name) for name in ("overcut", "overcut_sigma", "wall_sigma")}
    sizes["overcut_uncertainty_95"] = _at_95(found.overcut_sigma)
    return {f"{name}_um": size and size / UM for name, size in sizes.items()}


def _at_95(sigma: float | None) -> float | None:
    return sigma and COVERAGE * sigma


def uncertainty_text(sigma: float) -> str:
    """The 95 % uncertainty in micrometres of a length whose standard one is `sigma`, in metres.

    Tables, sentences and pages all take it from here, so that a length has one ± wherever it is read.
    """
    return f"{max(COVERAGE * sigma / UM, 0.01):.{_decimals(sigma)}f}"


def deviation_text(size: float, sigma: float) -> str:
    """Such as ``-12.9 +- 1.9``: micrometres at 95 %, from metres. A sigma of NaN gives the size alone."""
    text = f"{size / UM:+z.{_decimals(sigma)}f}"
    return text if math.isnan(sigma) else f"{text} +- {uncertainty_text(sigma)}"


def _decimals(sigma: float) -> int:
    return 2 if COVERAGE * sigma < 0.195 * UM else 1


def build_rows(units: Sequence[Diagnosis]) -> list[tuple[str, ...]]:
    """Rows under BUILD_TITLE: the overcut and each dimension, with a column for each unit."""
    overcuts = (deviation_text(unit.overcut or 0, unit.overcut_sigma or math.nan) for unit in units)
    by_dimension = zip(*(unit.deviations for unit in units), strict=True)
    return [
        ("overcut, by this unit alone", *overcuts),
        *(
            (same[0].label, *(deviation_text(each.deviation, each.sigma) for each in same))
            for same in by_dimension
        ),
    ]


def deviation_cells(found: Deviation) -> tuple[str, ...]:
    """A row under DEVIATION_HEADER."""
    drawn, made = (f"{size / MM:.4f}" for size in (found.nominal, found.nominal + found.deviation))
    return found.label, drawn, made, deviation_text(found.deviation, found.sigma)


def set_aside_lines(found: Diagnosis) -> list[str]:
    places = ", ".join(map(ghz, found.set_aside))
    return [f"Set aside as wild: the data at {places}"] if places else []


def particulars(found: Diagnosis) -> list[str]:
    """What a diagnosis says beside its dimensions, a line each."""
    residual, labels = found.residual, {each.key: each.label for each in found.deviations}
    lines = ["Conductivity: no loss is seen"]
    if found.conductivity and found.conductivity_sigma:
        size, reach = found.conductivity / 1e6, COVERAGE * found.conductivity_sigma / 1e6
        places = max(1 - math.floor(math.log10(reach)), 0)
        lines = [f"Conductivity: {size:.{places}f} +- {reach:.{places}f} MS/m at 95 %"]
    feeds = " and ".join(f"{round(1e3 * length, 3) + 0.0:.3f} mm" for length in found.feed_lengths or ())
    lines.append(f"Feeds: {feeds or 'not shown by this data'}")
    lines.append(
        f"Fit: {residual.points} points; rms noise {residual.noise:.1g} and misfit {residual.misfit:.1g} in S"
    )
    lines += set_aside_lines(found)
    if found.fit == "listed":
        lines.append(LISTED_ONLY)
    if found.held:
        lines.append(f"Taken as drawn, and not in the error bars: {', '.join(found.held)} (see --free)")
    groups = [[labels[key] for key in keys] for keys in found.confounded]
    lines += [f"The data cannot tell apart: {', '.join(group)}" for group in groups if len(group) > 1]
    if lone := [group[0] for group in groups if len(group) == 1]:
        lines.append(f"The data says little of: {', '.join(lone)}")
    return lines
