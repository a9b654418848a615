"""`wglab coupling`: synthesise a coupling matrix, or extract one from a measurement."""

from pathlib import Path
from typing import Annotated, Any

import typer

import design
import instruments
import lab
from design.common.units import parse_frequency
from design.errors import InputError
from design.files.text import refuse_to_overwrite
from lab.cli import options, terminal, views
from lab.cli.options import argument, flag, option, output
from lab.cli.program import group
from lab.cli.reading_options import with_reading_options

coupling = group(
    "coupling",
    "Synthesise a coupling matrix, or extract one from a measurement.",
    "wglab coupling extract filter.s2p --order 6",
)

Passband = Annotated[
    tuple[str, str] | None, option("LOW HIGH", "The band that maps to -1 ... 1, with units.")
]
Response = Annotated[Path | None, output("OUT.s2p", "Write the matrix's response.")]


@coupling.command(
    epilog="Example: wglab coupling synthesise --order 5 --return-loss 21 --zero -2.43 --zero 2.9"
)
def synthesise(
    order: Annotated[int, typer.Option(help="The number of resonators.", show_default=False)],
    return_loss: Annotated[float, option("DB", "In the passband.")] = 20.0,
    zero: Annotated[
        list[str] | None, option("W", "A transmission zero: normalised, or with a unit. Repeat for more.")
    ] = None,
    passband: Passband = None,
    transversal: Annotated[bool, flag("--transversal", "Leave the matrix unfolded.")] = False,
    out: Response = None,
    as_json: options.Json = False,
) -> None:
    """The folded matrix of a generalised Chebyshev response."""
    lowpass = _lowpass(passband)
    matrix = design.coupling.synthesise(order, return_loss, [_zero(text, lowpass) for text in zero or ()])
    matrix = matrix if transversal else matrix.folded()
    if out:
        if lowpass is None:
            raise InputError("A response needs real frequencies. Give --passband.")
        instruments.files.write_touchstone(matrix.network(lowpass), out)
    if as_json:
        form = "transversal" if transversal else "folded"
        terminal.say_json({"order": order, "form": form, "labels": matrix.labels, "matrix": matrix.m})
    else:
        views.coupling.show_matrix(matrix, lowpass if not transversal else None)


@coupling.command(epilog="Example: wglab coupling extract filter.s2p --order 6 --passband 1920MHz 1980MHz")
@with_reading_options
def extract(
    files: Annotated[list[Path] | None, argument("FILE", "Calibrated data.")] = None,
    serial: Annotated[
        str | None, typer.Option(help="Use this unit's measurement instead, and keep the result with it.")
    ] = None,
    order: Annotated[int | None, typer.Option(help="The number of resonators.")] = None,
    passband: Passband = None,
    zeros: Annotated[
        int | None, typer.Option(help="How many transmission zeros; found if not given.")
    ] = None,
    span: Annotated[float, typer.Option(help="Fit over this many passband widths.")] = 2.0,
    tolerance: Annotated[float, typer.Option(help="The largest error in |S| to accept.")] = 0.03,
    out: Response = None,
    db: options.Database = None,
    as_json: options.Json = False,
    *,
    reading: "instruments.files.Reading",
) -> None:
    """Couplings, resonator detunings and unloaded Q from a measurement, with its phase loading removed."""
    band = lowpass.passband if (lowpass := _lowpass(passband)) else None
    if bool(files) == (serial is not None):
        raise InputError("Give either a data file or --serial.")
    refuse_to_overwrite(out, *(files or ()))
    fit: dict[str, Any] = {"zeros": zeros, "span": span, "tolerance": tolerance}
    with terminal.progress("Fitting"):
        if serial is not None:
            with lab.open_store(db) as store:
                found = lab.extract_unit(store, serial, order, band, **fit)
                simulated = store.units.record(serial).simulated
        elif order is None:
            raise InputError("A file does not say how many resonators the filter has. Give --order.")
        else:
            network = instruments.files.read_network(files or (), reading, nports=2, band=band)
            found = design.coupling.extract(network, order, band, **fit)
            simulated = instruments.files.is_simulated(network)
    if out:
        instruments.files.write_touchstone(found.network(), out)
    if as_json:
        terminal.say_json(found.as_dict() | {"simulated": simulated})
    else:
        views.coupling.show_extraction(found, simulated)


def _lowpass(passband: tuple[str, str] | None) -> "design.coupling.Lowpass | None":

    return (
        design.coupling.Lowpass((parse_frequency(passband[0]), parse_frequency(passband[1])))
        if passband
        else None
    )


def _zero(text: str, lowpass: "design.coupling.Lowpass | None") -> complex:

    if lowpass and text.strip().lower().endswith("hz") and (frequency := parse_frequency(text)) > 0:
        return complex(lowpass.normalised(frequency))
    try:
        return complex(text)
    except ValueError:
        raise InputError(
            f"{text!r} is not a zero. Write one like -2.43 or 0.3+1.1j, or with --passband like 128GHz."
        ) from None
