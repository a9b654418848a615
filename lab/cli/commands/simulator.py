"""`wglab simulator`: the simulated analyser, and the control that stands in for an operator's hands."""

import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Literal

import typer

import design
import instruments
import lab
from design.common.units import parse_length
from design.errors import InputError, suggestion
from lab.cli import options, terminal
from lab.cli.options import argument, flag, option
from lab.cli.program import app

simulator = typer.Typer(epilog="Example: wglab simulator --model N5245A --port 5025")
app.add_typer(simulator, name="simulator")

_PORT = 5025
_MODELS = (
    "N5245A, N5225A, E8361A, E5080B, P5004B, 8510C, ZVA40, ZVA67, ZNA43, ZNA67, ZNB20, MS4647B or M5180."
)
Port = Annotated[int, typer.Option(min=1, max=65_535, help="Where the simulator listens.")]


@simulator.callback(invoke_without_command=True)
def serve(
    context: typer.Context,
    model: Annotated[str, option("NAME", _MODELS)] = "N5245A",
    port: Annotated[int, typer.Option(min=0, max=65_535, help="0 takes any free one.")] = _PORT,
    extenders: Annotated[
        str | None, option("PRESET", 'Start with these on a test set, such as "OML WR-10".')
    ] = None,
    bench_file: Annotated[
        Path | None, option("BENCH.toml", "Start with this file's extenders.", "--bench")
    ] = None,
    noiseless: Annotated[bool, flag("--noiseless", "No noise, and perfect flanges.")] = False,
    seed: options.Seed = 0,
) -> None:
    """Run a simulated analyser on this computer, until Ctrl-C.

    It starts with a thru connected. From another terminal, the commands below change that.
    """
    if context.invoked_subcommand:
        if port != _PORT:
            raise InputError(f"Put --port {port} after `{context.invoked_subcommand}`.")
        return

    if extenders and bench_file:
        raise InputError("Both --extenders and --bench name the extenders. Give one.")
    modules = instruments.load_bench(bench_file).extenders if bench_file else extenders
    rig = instruments.simulator.Rig.noiseless(seed) if noiseless else instruments.simulator.Rig(seed)
    with suppress(KeyboardInterrupt), instruments.simulator.Simulator(model, modules, rig, port) as running:
        fitted = f" with {running.extenders.name} extenders" if running.extenders else ""
        terminal.say(f"Simulated {running.model.name}{fitted} at {running.address}")
        terminal.note("A thru is connected; `wglab simulator connect` changes that. Ctrl-C stops it.")
        while True:
            time.sleep(1)


@simulator.command(epilog="Example: wglab simulator connect filter.toml --sigma 5um --seed 3")
def connect(
    what: Annotated[str, argument("WHAT", "thru, short, load, shim, a data file or a design file.")],
    guide: Annotated[str | None, option("NAME", "Of a shim or an offset short.")] = None,
    length: Annotated[str | None, option("LENGTH", "Of a shim, or a short's offset.")] = None,
    sigma: Annotated[
        str | None, option("LENGTH", "The scatter of each dimension, if not the design's [shop].")
    ] = None,
    offset: Annotated[str | None, option("LENGTH", "An error common to its dimensions.")] = None,
    seed: options.Seed = 0,
    port: Port = _PORT,
) -> None:
    """Put something between the simulator's ports."""
    device = _device(what, guide, length, sigma, offset, seed)
    control = _control(port)
    control.connect(device)
    terminal.say(f"Connected: {control.connected}")


@simulator.command(epilog="Example: wglab simulator inject dropped-link --after 2")
def inject(
    fault: Annotated[
        str,
        argument(
            "FAULT",
            "drift, misaligned-flange, loose-flange, dropped-link, cut-off-block, "
            "slow-sweep or queued-error.",
        ),
    ],
    size: Annotated[
        float | None, typer.Option(help="A flange's reflection, a drift's radians or a slow sweep's seconds.")
    ] = None,
    after: Annotated[int, option("N", "Wait for N more connections first.", min=0)] = 0,
    port: Port = _PORT,
) -> None:
    """Make something go wrong, once, at the next sweep."""
    _control(port).inject(fault.lower(), size, after)
    terminal.say(f"Injected: {fault}" + (f", after {after} more connections" if after else ""))


@simulator.command(epilog="Example: wglab simulator calibrate --bench bench.toml")
def calibrate(
    bench_file: options.BenchFile = None,
    kind: Annotated[
        Literal["full", "one-path", "one-port", "response"], typer.Option(help="Of calibration.")
    ] = "full",
) -> None:
    """Calibrate the simulator as on its front panel, on the bench file's sweep."""
    bench = lab.find_bench(bench_file)
    instruments.simulator.SimulatorControl(bench.address).calibrate(bench.sweep, kind)
    terminal.say(f"The simulator's own correction is on: {bench.sweep}")


@simulator.command(epilog="Example: wglab simulator exposure --forget")
def exposure(
    forget: Annotated[bool, flag("--forget", "Start a new record afterwards.")] = False, port: Port = _PORT
) -> None:
    """Show the worst power and frequencies that each port has given the extenders."""
    terminal.say("\n".join(map(str, _control(port).exposure(forget))) or "Nothing since the last --forget.")


def _control(port: int) -> "instruments.simulator.SimulatorControl":
    return instruments.simulator.SimulatorControl(f"TCPIP0::127.0.0.1::{port}::SOCKET")


def _device(
    what: str, guide: str | None, length: str | None, sigma: str | None, offset: str | None, seed: int
) -> "instruments.simulator.Device":
    from design.filter.shop import has_habits
    from instruments.simulator import Device, Load, Shim, Short, Thru, machined, milled

    word = what.lower()
    standards: dict[str, Callable[..., Device]] = {"thru": Thru, "short": Short, "load": Load, "shim": Shim}
    if (guide or length or word == "shim") and not (guide and length and word in ("shim", "short")):
        raise InputError("A shim or an offset short, and nothing else, takes --guide and --length, both.")
    if word.endswith(".toml"):
        filter = design.load(what)
        if has_habits(filter.shop) and not (sigma or offset):
            return milled(filter, seed)
        return machined(filter, parse_length(sigma or "0"), seed, parse_length(offset or "0"))
    if sigma or offset:
        raise InputError("Only a design file takes --sigma and --offset. Leave them out.")
    if guide and length:
        return standards[word](design.standard_guide(guide), parse_length(length))
    if word in standards:
        return standards[word]()
    if not Path(what).suffix and not Path(what).exists():
        raise InputError(f"{what!r} is neither a standard nor a file. {suggestion(what, standards)}")
    return instruments.files.read_network(what)
