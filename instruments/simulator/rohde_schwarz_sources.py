"""What comes out of an R&S analyser's ports: a base power with offsets, and RF and LO for converters."""

from design.common import GHZ
from instruments.extenders import Side
from instruments.simulator.channel import Channel
from instruments.simulator.named_traces import NamedTraces
from instruments.simulator.scpi_analyser import SENSE, SOURCE_CALIBRATION_DB
from instruments.simulator.scpi_syntax import BOOLEAN, DBM, Argument, Kind, choice, number, one_of, real, text


class RohdeSchwarzSources(NamedTraces):
    def _declare(self) -> None:
        super()._declare()
        power = "SOURce#:POWer#[:LEVel][:IMMediate]"
        # The base power is the channel's, whichever port is named.
        self._setting(f"{power}[:AMPLitude]", self._power, lambda c, port: self._channel(c), "power_dbm")
        self._defaults["power offset"] = 0.0, "CPAD"
        self._handlers[f"{power}:OFFSet"] = self._set_offset
        self._handlers[f"{power}:OFFSet?"] = lambda c, p: "{:g},{}".format(
            *self._recall("power offset", c, p)
        )
        self._keep(f"{power}:SLOPe", real(-40, 40), 0.0, "slope")
        self._keep(f"{power}:LLIMit:VALue", real(-300, 300, DBM), 0.0, "clamp")
        self._keep(f"{power}:LLIMit[:STATe]", BOOLEAN, False, "clamped")
        self._keep("SOURce#:POWer#:CORRection:STATe", BOOLEAN, False, "source calibration")
        self._keep(f"{SENSE}FREQuency:SBANd", one_of("POSitive", "NEGative", "AUTO"), "AUTO", "sideband")
        if self.model.family == "ZNB":
            self._handlers["SOURce#:FREQuency#:CONVersion:ARBitrary:IFRequency?"] = self._conversion
            return
        converter = Kind(lambda name, *_: self._quoted(text(name)))
        self._keep(f"{SENSE}FREQuency:CONVersion:DEVice#:NAME", converter, "''")
        if self.model.family == "ZVA":
            self._keep(f"{SENSE}FREQuency:CONVersion:DEVice:MODE", one_of("RILI", "RILE", "RILI4"), "RILI")

    def _set_offset(self, c: int, port: int, value: Argument, mode: Argument) -> None:
        offset = number(value, -300, 300, DBM), choice(mode, "ONLY", "CPADd")
        self._kept["power offset"][c, self._port(port)] = offset

    def _conversion(self, c: int, port: int) -> str:
        """The port's frequency is the numerator over the denominator times the sweep's, plus the offset."""
        modules = self._modules
        divisor = (modules.rf_multiplier if port <= 2 else modules.lo_multiplier) if modules else 1
        return f"1,{divisor},0,SWE"

    def _source_bands(self, c: int) -> dict[int, tuple[float, float]]:
        bands = super()._source_bands(c)
        if self._modules and self.model.ports == 4:
            bands |= dict.fromkeys((3, 4), self._divided(c, self._modules.lo_multiplier))
        return bands

    def _port_power(self, c: int, port: int, band: tuple[float, float]) -> float:
        """The slope counts from the start of the sweep."""
        offset, mode = self._recall("power offset", c, port)
        dbm = offset + (self._level(c, port) if mode == "CPAD" else 0)
        dbm += max(self._recall("slope", c, port) * (band[1] - band[0]) / GHZ, 0)
        dbm += SOURCE_CALIBRATION_DB * self._recall("source calibration", c, port)
        return float(min(dbm, self._recall("clamp", c, port)) if self._recall("clamped", c, port) else dbm)

    def _lo_side(self, channel: Channel) -> Side | None:
        if not self._modules:
            return None
        return "below" if self._recall("sideband", self._number(channel)) == "NEG" else "above"
