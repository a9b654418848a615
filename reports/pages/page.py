"""A page, where it lives in the site, and how it becomes HTML."""

from functools import cache
from importlib import resources
from typing import Any, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined

from db import safe_file_name
from design.common import digits, ghz_band
from design.common.marks import SIMULATED
from design.common.words import capitalised
from reports import wording
from reports.charts.interactive import plotly_figure
from reports.charts.static import svg

_SOLVERS = {"hplane": "H-plane mode matching", "modal3d": "3-D mode matching", "fem": "finite elements"}


class Page(NamedTuple):
    """`simulated` puts the banner on it: it must be true if the page shows anything from the simulator."""

    template: str
    title: str
    simulated: bool
    context: dict[str, Any]


def path_to(kind: str, name: object, number: int | None = None, suffix: str = ".html") -> str:
    """From the site's top folder, such as ``units/007.html`` or ``designs/filter.2.html``."""
    return f"{kind}/{safe_file_name(str(name))}{'' if number is None else f'.{number}'}{suffix}"


def render(page: Page, path: str | None) -> str:
    """The HTML for a place in the site, or with `path` None for a file that stands alone."""
    top = None if path is None else "../" * path.count("/")
    template = _environment().get_template(page.template)
    return template.render(page.context, title=page.title, simulated=page.simulated, top=top)


def asset(name: str) -> str:
    package, folder = ("plotly", "package_data") if name.startswith("plotly") else ("reports", "assets")
    return (resources.files(package) / folder / name).read_text(encoding="utf-8")


def _solver(version: str) -> str:
    """One of wglab's, such as "hplane 1", in words. Any other is as it was typed."""
    name, _, number = version.partition(" ")
    return f"{_SOLVERS[name]} (version {number})" if name in _SOLVERS and number.isdigit() else version


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.globals |= {"path_to": path_to, "asset": asset, "BANNER": SIMULATED}
    environment.filters |= {
        "band": ghz_band,
        "capitalised": capitalised,
        "deviation": wording.deviation,
        "instrument": wording.instrument,
        "margin": digits.margin,
        "moment": wording.moment,
        "number": digits.number,
        "plotly": plotly_figure,
        "solver": _solver,
        "spread": digits.spread,
        "svg": svg,
        "with_uncertainty": digits.with_uncertainty,
    }
    return environment
