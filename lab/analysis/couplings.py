"""Coupling matrices of the measurements in the store."""

from db import Store
from design.coupling import Extraction, extract
from design.coupling.extraction import SPAN, TOLERANCE
from design.errors import InputError
from design.filter import Band, Dimensions


def extract_unit(
    store: Store,
    serial: str,
    order: int | None = None,
    passband: Band | None = None,
    *,
    zeros: int | None = None,
    span: float = SPAN,
    tolerance: float = TOLERANCE,
) -> Extraction:
    """Extract from a unit's current passband measurement, and keep the result with that measurement.

    Parameters
    ----------
    store
        The lab's store.
    serial
        The unit's serial number.
    order, passband
        The number of resonators, and the band in Hz. They are the design's unless given, so that its units'
        matrices can be compared.
    zeros, span, tolerance
        As for `design.coupling.extract`.

    Raises
    ------
    InputError
        If the unit is unknown or unmeasured, or its design states no order.
    NotReproduced
        If no matrix of this order gives the response.
    """
    record = store.units.record(serial)
    if not record.measurements:
        raise InputError(f"Unit {record.unit.serial!r} has no measurement. Measure it, or import one.")
    revision, measurement = record.unit.build.revision, record.measurements[0]
    cavities = (revision.filter.dimensions or Dimensions({})).get("cavity_lengths", ())
    if order is None and not (order := revision.filter.order or len(cavities)):
        raise InputError(f"The design {revision.design!r} states no order. Give --order.")
    network = store.measurements.response(measurement.id).network
    found = extract(
        network, order, passband or revision.spec.passband, zeros=zeros, span=span, tolerance=tolerance
    )
    store.findings.add(measurement, "coupling", found.as_dict())
    return found
