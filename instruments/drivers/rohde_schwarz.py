"""Rohde & Schwarz ZVA and ZNA. Their frequency converters are set up on the front panel."""

from instruments.drivers.analyser import Quantity
from instruments.drivers.scpi import ScpiAnalyser, unquoted
from instruments.sweeps import Sweep

# Raw data is taken as ratios of waves, which no correction of S-parameters touches. D is the driving port.
_RATIOS = {
    "S11": "B1D1/A1D1",
    "S21": "B2D1/A1D1",
    "S12": "B1D2/A2D2",
    "S22": "B2D2/A2D2",
    "forward": "A2D1/B2D1",
    "reverse": "A1D2/B1D2",
}


class Zva(ScpiAnalyser):
    _traces_query = "CALC{c}:PAR:CAT?"
    _axis_query = "CALC{c}:DATA:STIM?"

    def _set_up(self, sweep: Sweep) -> tuple[float, int]:
        self._change({"SENS{c}:CORR": 0})
        self._bypass_factory_correction()
        return self._set_stimulus(sweep)

    def _bypass_factory_correction(self) -> None:
        self._change({"SENS{c}:CORR:FACT": 0})

    def _channels(self) -> list[int]:
        # Pairs of number and name.
        numbers = unquoted(self._io.ask("CONF:CHAN:CAT?")).split(",")[::2]
        return [int(number) for number in numbers if number.strip().isdigit()]

    def _define(self, name: str, quantity: Quantity, corrected: bool) -> None:
        self._io.send(f"CALC{{c}}:PAR:SDEF '{name}','{quantity if corrected else _RATIOS[quantity]}'")

    def _trigger(self, sweeps: int) -> None:
        self._change({"INIT{c}:CONT": 0, "SENS{c}:SWE:COUN": sweeps})
        self._io.send("SENS{c}:AVER:CLE")
        segmented = self._io.ask("SENS{c}:SWE:TYPE?") == "SEGM"
        seconds = (
            2 * sweeps * self._io.number("SENS{c}:SEGM:SWE:TIME:SUM?" if segmented else "SENS{c}:SWE:TIME?")
        )
        self._io.sweep("INIT{c}:IMM;*OPC?", seconds)

    def _data_query(self, corrected: bool) -> str:
        return "CALC{c}:DATA? SDAT"

    def _power(self, port: int) -> float:
        return self._io.number("SOUR{c}:POW?")

    def _set_power(self, port: int, dbm: float) -> None:
        self._io.send(f"SOUR{{c}}:POW {dbm}")


class Zna(Zva):
    def _bypass_factory_correction(self) -> None:
        """It has no switch for this, but gives the data from before the correction."""

    def _data_query(self, corrected: bool) -> str:
        return super()._data_query(corrected) if corrected else "CALC{c}:DATA? UCD"
