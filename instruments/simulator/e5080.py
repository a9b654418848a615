"""Keysight's E5080 and Streamline: the PNA's commands, measurements by number, and a factory correction.

The Help lists the PNA's named measurements for few of them, but a client that was written on a P5004B uses
those, so they are accepted.
"""

from design.common import Complexes
from instruments.simulator.channel import Trace
from instruments.simulator.instrument import Refusal
from instruments.simulator.pna_cal_sets import PnaWithCalSets
from instruments.simulator.scpi_syntax import BOOLEAN, Argument, one_of, refusal, text


class E5080(PnaWithCalSets):
    def _declare(self) -> None:
        super()._declare()
        measure, numbered = "CALCulate#:MEASure#", self._numbered
        self._handlers |= {
            f"{measure}:DEFine": self._define_number,
            f"{measure}:DELete": lambda c, n: self._delete(c, self._quoted(numbered(c, n).name)),
            f"{measure}:DATA:RAW?": self._raw,
            f"{measure}:CORRection:TYPE?": lambda c, n: self._correction_type(c, numbered(c, n)),
            f"{measure}:CORRection:INDicator?": lambda c, n: self._indicator(c, numbered(c, n)),
        }
        self._keep("SYSTem:FCORrection:CHANnel#:COUPler[:STATe]", one_of("OFF", "AUTO"), "AUTO", "factory")
        self._keep("SYSTem:FCORrection:CHANnel#:RFRange[:STATe]", BOOLEAN, True, "ranging")

    def _has_factory_correction(self, c: int) -> bool:
        return bool(self._recall("factory", c) != "OFF" or self._recall("ranging", c))

    def _define_number(self, c: int, number: int, parameter: Argument) -> None:
        if any(trace.number == number for trace in self._all_traces):
            raise Refusal(*self._DUPLICATE_NAME)
        name = f"CH{c}_{text(parameter).replace(',', '_')}_{number}"
        self._channel(c).traces[name] = Trace(name, *self._parse_parameter(text(parameter)), number=number)

    def _raw(self, c: int, number: int, parameter: Argument) -> Complexes:
        if (trace := self._numbered(c, number)).ratio != self._parse_parameter(text(parameter))[1]:
            raise refusal(-224)
        return self._fetch(c, [trace], self._uncorrected)
