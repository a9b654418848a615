"""Rohde & Schwarz ZVA and ZNA. Their frequency converters are set up on the front panel."""

import re
from collections.abc import Sequence

import numpy as np

from design.common import GHZ
from instruments.drivers.analyser import Quantity
from instruments.drivers.dialogue import to_number
from instruments.drivers.scpi import Reader, unquoted
from instruments.drivers.source import Source
from instruments.drivers.traces import NamedTraces

# Raw data is taken as ratios of waves, which no correction of S-parameters touches. D is the driving port.
_RATIOS = {
    "S11": "B1D1/A1D1",
    "S21": "B2D1/A1D1",
    "S12": "B1D2/A2D2",
    "S22": "B2D2/A2D2",
    "forward": "A2D1/B2D1",
    "reverse": "A1D2/B1D2",
}
_UNFIT = {"cai": "is interpolated", "cal int": "is interpolated", "ca?": "is stale", "cav": "is mixed"}
_FULL = ("TOSM", "UOSM", "TOM", "TSM", "TRM", "TRL", "TNA", "LRL")


class _Source(Source):
    """A port has the channel's base power plus an offset, or a level of its own."""

    def channels(self) -> list[int]:
        # Pairs of number and name.
        numbers = unquoted(self._io.ask("CONF:CHAN:CAT?")).split(",")[::2]
        return [int(number) for number in numbers if number.strip().isdigit()]

    def gives_lo(self) -> bool:
        return self._identity.model.endswith("4Port")

    def _level(self, port: int) -> float:
        value, _, mode = self._io.ask(query := f"SOUR{{c}}:POW{port}:OFFS?").partition(",")
        base = 0 if "ONLY" in mode else self._io.number("SOUR{c}:POW?")
        return base + to_number(value, self._io.addressed(query))

    def _separate(self, for_good: bool) -> None:
        for port in (3, 4) if self.gives_lo() else ():
            self._set_level(port, self._level(port), for_good)

    def _set_level(self, port: int, dbm: float, for_good: bool) -> None:
        offset = f"SOUR{{c}}:POW{port}:OFFS"
        self._changes.set(
            {"SOUR{c}:POW": dbm, offset: "0,CPAD"} if port <= 2 else {offset: f"{dbm},ONLY"}, for_good
        )

    def _peak(self, port: int) -> float:
        """The slope counts from the start of the sweep (the ZVA's manual: Channel Menu)."""
        if self._io.number(f"SOUR{{c}}:POW{port}:CORR:STAT?"):
            raise self._unknown(f"a source power calibration at port {port}")
        slope = self._io.number(f"SOUR{{c}}:POW{port}:SLOP?")
        return self._level(port) + (slope * float(np.ptp(self._axis())) / GHZ if slope > 0 else 0)

    def _clamp(self, port: int, dbm: float) -> None:
        limit = f"SOUR{{c}}:POW{port}:LLIM"
        on = self._io.number_if_known(f"{limit}:STAT?", -1)
        if not on or (on > 0 and self._io.number(f"{limit}:VAL?") > dbm):
            self._clamps.set({f"{limit}:VAL": dbm, f"{limit}:STAT": 1})


class RohdeSchwarz(NamedTraces):
    _source_type = _Source
    _axis_query = "CALC{c}:DATA:STIM?"
    _averages_raw_data = False
    _sets_lo_side = True
    _raw_data: str
    _traces_query = "CALC{c}:PAR:CAT?"
    _define_command = "CALC{c}:PAR:SDEF"

    def _prepare(self) -> None:
        if self.extenders and (side := self.extenders.lo_side):
            self._changes.set({"SENS{c}:FREQ:SBAN": "POS" if side == "above" else "NEG"})

    def _add_traces(self, quantities: Sequence[Quantity], corrected: bool) -> dict[Quantity, Reader]:
        readers: dict[Quantity, Reader] = {}
        for quantity in quantities:
            if corrected:
                readers[quantity] = self._add(quantity, quantity, "SDAT")
                self._require_fit_correction()
            else:
                readers[quantity] = self._add(quantity, _RATIOS[quantity], self._raw_data)
        return readers

    def _require_fit_correction(self) -> None:
        self.unseen = "whether an offset or an embedding network is on"
        if (state := unquoted(self._io.ask("SENS{c}:CORR:SST?")).lower()) != "cal":
            raise self._unfit(_UNFIT.get(state, "is off"))
        kind, ports = (self._io.ask_if_known(f"SENS{{c}}:CORR:DATA:PAR? {each}") for each in ("TYPE", "PORT"))
        if not (kind and ports):
            raise self._unfit("is of a type that it will not tell")
        if unquoted(kind) not in (*_FULL, *["OPTP"] * self._one_path) or not {"1", "2"} <= set(
            re.findall(r"\d+", ports)
        ):
            raise self._unfit(f"is only {unquoted(kind)}, for ports {ports},")

    def _arm(self, sweeps: int) -> tuple[str, float]:
        self._changes.set({"INIT{c}:CONT": 0, "SENS{c}:SWE:COUN": sweeps})
        self._io.send("SENS{c}:AVER:CLE")
        segmented = self._io.ask("SENS{c}:SWE:TYPE?") == "SEGM"
        seconds = self._io.number("SENS{c}:SEGM:SWE:TIME:SUM?" if segmented else "SENS{c}:SWE:TIME?")
        return "INIT{c}:IMM;*OPC?", 2 * sweeps * seconds


class Zva(RohdeSchwarz):
    _raw_data = "SDAT"

    def _prepare(self) -> None:
        super()._prepare()
        self._changes.set({"SENS{c}:CORR:FACT": 0})

    def _arm(self, sweeps: int) -> tuple[str, float]:
        # Or a trigger sweeps every channel.
        self._changes.set({"INIT:SCOP": "SING"})
        return super()._arm(sweeps)


class Zna(RohdeSchwarz):
    # It has no switch for its factory correction, but gives the data from before it.
    _raw_data = "UCD"

    def _arm(self, sweeps: int) -> tuple[str, float]:
        if sweeps > 1:
            # Or it may average magnitude and phase, which does not lower the noise floor.
            self._changes.set({"SENS{c}:AVER:MODE": "RED"})
        return super()._arm(sweeps)
