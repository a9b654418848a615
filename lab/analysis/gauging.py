"""How much of the tolerance the measurement itself takes up."""

from db import Store, write_csv
from design.common import Progress, silent
from design.files.text import PathLike, refuse_to_overwrite
from design.files.workbooks.names import names_a_workbook
from reports.gauge.gathering import gauge_studies
from reports.gauge.study import GaugeStudy, gauge_table


def study_gauge(
    store: Store,
    design: str | None = None,
    *,
    build: str | None = None,
    by: str | None = None,
    table: PathLike | None = None,
    progress: Progress = silent,
) -> list[GaugeStudy]:
    """What `wglab gauge` does: repeatability and reproducibility, from units that were measured again.

    Parameters
    ----------
    store
        The lab's store.
    design, build
        Only the units of this design, or of this build.
    by
        "operator" or "bench". By default, whichever of them more units have met several of.
    table
        A .csv or .xlsx file to write, with a row for each metric.
    progress
        Called with what is being done, and the share that is done.

    Returns
    -------
    list
        A study for each revision and condition in which a unit was measured again, with its `metrics`, its
        `cautions` and `as_dict`. Real and simulated sweeps are never in one study.

    Raises
    ------
    InputError
        If the design or the build is unknown, no unit was measured again, or the table cannot be written.
    """
    if table:
        names_a_workbook(table)
        refuse_to_overwrite(table, store.file)
    studies = gauge_studies(store, design, build, by, progress)
    if table:
        write_csv(gauge_table(studies), table, sheet="Gauge R&R")
    return studies
