"""The power at a PNA's ports: coupling, slope, offsets, levelling and the clamp."""

from collections import defaultdict
from dataclasses import dataclass

from design.common import GHZ
from instruments.simulator.pna import Pna
from instruments.simulator.scpi_analyser import SOURCE_CALIBRATION_DB
from instruments.simulator.scpi_syntax import BOOLEAN, DBM, one_of, real

# How far above its setting an open loop, or receiver levelling, takes the source. The figures are ours.
_OPEN_LOOP_DB, _RECEIVER_LEVELLING_DB = 3.0, 6.0


@dataclass
class _Clamp:
    dbm: float = 100.0
    on: bool = False


class PnaWithPower(Pna):
    def preset(self) -> None:
        stays_off = self._after_preset == "AUTO" and not self._is_on()
        super().preset()
        self._kept["output"][()] = not stays_off

    def _declare(self) -> None:
        super()._declare()
        # These outlive a preset.
        self._clamps: dict[int, _Clamp] = defaultdict(_Clamp)
        self._after_preset = "ON"
        power = "SOURce#:POWer#"
        self._declare_levels(f"{power}[:LEVel][:IMMediate][:AMPLitude]", f"{power}:COUPle")
        self._keep("SOURce#:POWer[:LEVel]:SLOPe", real(-2, 2), 0.0, "slope")
        self._keep("SOURce#:POWer[:LEVel]:SLOPe:STATe", BOOLEAN, False, "sloping")
        self._keep(f"{power}:MODE", one_of("AUTO", "ON", "OFF", "NOCTL"), "AUTO", "port mode")
        self._keep(f"{power}:CORRection[:STATe]", BOOLEAN, False, "source calibration")
        self._defaults |= {"power offset": 0.0, "levelling": "INT", "receiver levelling": False}
        self._property(
            f"{power}:CORRection:OFFSet[:MAGNitude]",
            real(-200, 200, DBM),
            lambda c, port: self._recall("power offset", c, port),
            self._set_offset,
        )
        if self.model.family == "PNA":
            self._keep(f"{power}:ALC[:MODE]", one_of("INTernal", "OPENloop"), "INT", "levelling")
        if self.model.family != "E836x":
            self._keep(f"{power}:ALC[:MODE]:RECeiver[:STATe]", BOOLEAN, False, "receiver levelling")
        self._setting("SYSTem:POWer#:LIMit", real(-30, 100, DBM), self._clamp, "dbm")
        self._setting("SYSTem:POWer#:LIMit:STATe", BOOLEAN, self._clamp, "on")
        self._setting(
            "SYSTem:PREFerences:ITEM:PRESet:POWer[:STATe]",
            one_of("ON", "AUTO"),
            lambda: self,
            "_after_preset",
        )

    def _clamp(self, port: int) -> _Clamp:
        return self._clamps[self._port(port)]

    def _set_offset(self, db: float, c: int, port: int) -> None:
        """An offset uncouples the ports."""
        self._kept["power offset"][c, port] = db
        if db:
            self._channel(c).couple(False)

    def _source_bands(self, c: int) -> dict[int, tuple[float, float]]:
        modes = {port: self._recall("port mode", c, port) for port in range(1, self.model.ports + 1)}
        live = [port for port, mode in modes.items() if mode == "ON" or (port <= 2 and mode != "OFF")]
        return {port: self._source_band(c, port) for port in live}

    def _source_band(self, c: int, port: int) -> tuple[float, float]:
        return super()._source_bands(c)[1]

    def _port_power(self, c: int, port: int, band: tuple[float, float]) -> float:
        clamp, dbm = self._clamps[port], self._unclamped(c, port, band)
        return min(dbm, clamp.dbm) if clamp.on else dbm

    def _unclamped(self, c: int, port: int, band: tuple[float, float]) -> float:
        """The level that is shown is the source's plus the offset. The slope counts from 0 Hz."""
        slope = self._recall("slope", c) * self._recall("sloping", c)
        return float(
            self._level(c, port)
            - self._recall("power offset", c, port)
            + max(slope * f / GHZ for f in band)
            + SOURCE_CALIBRATION_DB * self._recall("source calibration", c, port)
            + _OPEN_LOOP_DB * (self._recall("levelling", c, port) == "OPEN")
            + _RECEIVER_LEVELLING_DB * self._recall("receiver levelling", c, port)
        )
