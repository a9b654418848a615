"""Who changes what is on the test ports: a person, a script, or the simulator's control."""

import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import skrf

import db
from design.common import Reals, mm, to_network
from design.errors import InputError, warn
from design.filter import Filter
from design.filter.conditions import STAGES
from instruments.bench import Bench
from instruments.calibration import Kit
from instruments.simulator import SimulatorControl, milled
from instruments.simulator.devices import Device, in_a_chamber

FLUSH_THRU = "Connect the two ports together (thru)"
_USUAL = db.Condition()
_OURS = " (connected by wglab)"


@dataclass(frozen=True)
class Request:
    """What a `connect` callback is asked to put between the ports. It returns once the flanges are tight.

    Attributes
    ----------
    name
        The standard's name, or the unit's serial number.
    instruction
        A sentence for the operator.
    nominal
        What it is by design.
    is_unit
        False for a standard.
    simulated
        Whether the analyser is, so that only its control can connect anything.
    build
        The name of a unit's build.
    condition
        A unit's stage, and the temperature that it is to be brought to.
    """

    name: str
    instruction: str
    nominal: skrf.Network | Filter
    is_unit: bool = False
    simulated: bool = False
    build: str = ""
    condition: db.Condition = _USUAL


# Returns once the flanges are tight.
Connect = Callable[[Request], None]


def thru_request(kit: Kit, frequencies: Reals) -> Request:
    instruction = f"Connect the {mm(kit.thru)} thru" if kit.thru else FLUSH_THRU
    return Request("thru", instruction, kit.ideals(frequencies)["thru"])


def simulated_operator(bench: Bench, devices: Mapping[str, Device] | None = None) -> Connect:
    """A `connect` callback that puts things on a simulated analyser, and refuses a real one.

    Parameters
    ----------
    bench
        With the simulator's address.
    devices
        What to connect, by a standard's name or a serial number. Any other standard is the kit's. Any other
        unit is what its user has put on the ports or, failing that, its design as its [shop] might cut it.
        A unit that is a `Filter` of a known metal is brought to the temperature of the measurement.

    Raises
    ------
    InputError
        From the callback, if the analyser is real.
    """
    given = {db.name_key(name): device for name, device in (devices or {}).items()}

    def connect(request: Request) -> None:
        if not request.simulated:
            raise InputError(
                f"This is a real analyser, and somebody must connect {request.name!r}. Leave out --yes."
            )
        control, device = SimulatorControl(bench.address), given.get(db.name_key(request.name))
        if device is None and request.is_unit:
            # A simulator starts with a thru.
            if (present := control.connected) != "thru" and not present.endswith(_OURS):
                warn(f"The simulator has {present!r} on its ports, so that is measured.")
                control.reseat()
                return
            device = _made_up(request)
        celsius = request.condition.temperature_c
        if isinstance(device, Filter) and device.walls.material and celsius is not None:
            swept = bench.sweep.frequencies if bench.sweep else np.zeros(0)
            device = in_a_chamber(device, celsius, swept)
        control.connect(_marked(request.nominal if device is None else device, request.name))

    return connect


through_side_door = simulated_operator  # The released name.


def _made_up(request: Request) -> Device:
    warn(
        "The simulator makes up each unit from its design. "
        "To measure something else, put it on first with `wglab simulator connect`."
    )
    if isinstance(part := request.nominal, Filter):
        if request.condition.stage == STAGES[0]:
            part = replace(part, shop=replace(part.shop, plating=0.0))
        return milled(part, *(zlib.crc32(name.encode()) for name in (request.name, request.build)))
    return request.nominal


def _marked(device: Device, name: str) -> Device:
    if isinstance(device, Filter):
        return replace(device, name=name + _OURS)
    if isinstance(device, skrf.Network):
        return to_network(device.f, device.s, name + _OURS)
    return device


def connector(bench: Bench, simulated: bool, connect: Connect | None) -> Connect | None:
    """The caller's `connect` or, failing that, a simulated analyser's control."""
    chosen = connect or (simulated_operator(bench) if simulated else None)
    return chosen and (lambda request: chosen(replace(request, simulated=simulated)))
