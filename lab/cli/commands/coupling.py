"""`wglab coupling`: synthesise a coupling matrix, or extract one from a measurement."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lab.cli import options, terminal
from lab.cli.reading_options import with_reading_options

if TYPE_CHECKING:
    from design.coupling import CouplingMatrix, Extraction, Lowpass
    from instruments.files import Reading

commands = typer.Typer()
group = typer.Typer(
    help="Synthesise a coupling matrix, or extract one from a measurement.",
    epilog="Example: wglab coupling extract filter.s2p --order 6",
    no_args_is_help=True,
)
commands.add_typer(group, name="coupling")

Passband = Annotated[
    tuple[str, str] | None,
    typer.Option(metavar="LOW HIGH", help="The band that maps to -1 ... 1, with units."),
]
Response = Annotated[
    Path | None, typer.Option("--out", "-o", metavar="OUT.s2p", help="Write the matrix's response.")
]


@group.command(epilog="Example: wglab coupling synthesise --order 5 --return-loss 21 --zero -2.43 --zero 2.9")
def synthesise(
    order: Annotated[int, typer.Option(help="The number of resonators.", show_default=False)],
    return_loss: Annotated[float, typer.Option(metavar="DB", help="In the passband.")] = 20.0,
    zero: Annotated[
        list[str] | None,
        typer.Option(metavar="W", help="A transmission zero: normalised, or with a unit. Repeat for more."),
    ] = None,
    passband: Passband = None,
    transversal: Annotated[bool, typer.Option("--transversal", help="Leave the matrix unfolded.")] = False,
    out: Response = None,
    as_json: options.Json = False,
) -> None:
    """The folded matrix of a generalised Chebyshev response."""
    from design import coupling
    from design.errors import InputError
    from instruments.files import write_touchstone

    lowpass = _lowpass(passband)
    matrix = coupling.synthesise(order, return_loss, [_zero(text, lowpass) for text in zero or ()])
    matrix = matrix if transversal else matrix.folded()
    if out:
        if lowpass is None:
            raise InputError("A response needs real frequencies. Give --passband.")
        write_touchstone(matrix.network(lowpass), out)
    if as_json:
        form = "transversal" if transversal else "folded"
        terminal.say_json({"order": order, "form": form, "labels": matrix.labels, "matrix": matrix.m})
    else:
        _show_matrix(matrix, lowpass if not transversal else None)


@group.command(epilog="Example: wglab coupling extract filter.s2p --order 6 --passband 1920MHz 1980MHz")
@with_reading_options
def extract(
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="FILE", help="Calibrated data.", show_default=False)
    ] = None,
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
    reading: "Reading",
) -> None:
    """Couplings, resonator detunings and unloaded Q from a measurement, with its phase loading removed."""
    from design import coupling
    from design.errors import InputError
    from instruments.files import is_simulated, read_network, write_touchstone

    band = lowpass.passband if (lowpass := _lowpass(passband)) else None
    if bool(files) == (serial is not None):
        raise InputError("Give either a data file or --serial.")
    if out and out.exists() and any(file.exists() and out.samefile(file) for file in files or ()):
        raise InputError(f"{out}: is the file being read, and would be lost. Give -o another name.")
    with terminal.progress("Fitting"):
        if serial is not None:
            from lab.couplings import extract_unit
            from lab.folder import open_store

            with open_store(db) as store:
                found = extract_unit(store, serial, order, band, zeros=zeros, span=span, tolerance=tolerance)
                simulated = store.units.record(serial).simulated
        elif order is None:
            raise InputError("A file does not say how many resonators the filter has. Give --order.")
        else:
            network = read_network(files or (), reading, nports=2, band=band)
            found = coupling.extract(network, order, band, zeros=zeros, span=span, tolerance=tolerance)
            simulated = is_simulated(network)
    if out:
        write_touchstone(found.network(), out)
    if as_json:
        terminal.say_json(found.as_dict() | {"simulated": simulated})
    else:
        _show_extraction(found, simulated)


def _lowpass(passband: tuple[str, str] | None) -> "Lowpass | None":
    from design.common.units import parse_frequency
    from design.coupling import Lowpass

    return Lowpass((parse_frequency(passband[0]), parse_frequency(passband[1]))) if passband else None


def _zero(text: str, lowpass: "Lowpass | None") -> complex:
    from design.common.units import parse_frequency
    from design.errors import InputError

    if lowpass and text.strip().lower().endswith("hz") and (frequency := parse_frequency(text)) > 0:
        return complex(lowpass.normalised(frequency))
    try:
        return complex(text)
    except ValueError:
        raise InputError(
            f"{text!r} is not a zero. Write one like -2.43 or 0.3+1.1j, or with --passband like 128GHz."
        ) from None


def _show_matrix(matrix: "CouplingMatrix", lowpass: "Lowpass | None") -> None:
    rows = [
        (label, *(f"{value: .4f}" if value else " 0" for value in row))
        for label, row in zip(matrix.labels, matrix.m, strict=True)
    ]
    terminal.table(("", *(f" {label}" for label in matrix.labels)), rows)
    if lowpass:
        width = lowpass.fractional_bandwidth
        source, load = (1 / (width * (port**2).sum()) for port in matrix.m[[0, -1], 1:-1])
        terminal.say(
            f"\nCoupling coefficient k = {width:.5g} x M. External Q: {source:.4g} in, {load:.4g} out."
        )


def _show_extraction(found: "Extraction", simulated: bool) -> None:
    from design.common.units import GHZ, ghz_band

    def q_text(q: float) -> str:
        return f"{q:.0f}" if math.isfinite(q) else "no loss seen"

    if simulated:
        terminal.say("From simulated data: not a real measurement.")
    terminal.say(
        f"Folded matrix for {ghz_band(found.lowpass.passband)}; transmission zeros: {found.fit.zeros}.\n"
    )
    _show_matrix(found.matrix, found.lowpass)
    if found.matrix.dispersion:
        terminal.say(f"Couplings change by {found.matrix.dispersion:+.1%} from the centre to the upper edge.")
    terminal.say()
    rows = [
        (number, f"{f / GHZ:.6f}", f"{(f - found.lowpass.centre) / 1e6:+.3f}", q_text(q))
        for number, (f, q) in enumerate(zip(found.resonances, found.resonator_qs, strict=True), 1)
    ]
    terminal.table(("Resonator", "Frequency (GHz)", "Detuning (MHz)", "Unloaded Q"), rows)
    terminal.say(f"\nUnloaded Q overall: {q_text(found.unloaded_q)}.")
    terminal.say("Delay removed: {:.1f} ps at port 1, {:.1f} ps at port 2.".format(*found.delays * 1e12))
    terminal.say(f"The matrix gives |S| within {found.error:.4f} from {ghz_band(found.band)}.")
