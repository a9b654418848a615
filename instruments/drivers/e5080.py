"""Keysight E5080 and Streamline: a PNA's commands, but measurements by number and a factory correction."""

import re
from collections.abc import Sequence
from functools import partial
from itertools import count

from instruments.drivers.analyser import Quantity
from instruments.drivers.keysight import SWITCH_TERMS, Keysight, KeysightSource, has
from instruments.drivers.scpi import Reader


class E5080(Keysight):
    _source_type = KeysightSource

    def _measurements(self, channel: int | str = "") -> list[int]:
        """Their numbers, which run across all channels."""
        return [int(n) for n in re.findall(r"\d+", self._io.ask(f"SYST:MEAS:CAT? {channel}".strip()))]

    def _has_trace(self) -> bool:
        return bool(self._measurements(self._io.channel))

    def _axis(self) -> str:
        return f"CALC{{c}}:MEAS{min(self._measurements(self._io.channel), default=1)}:X?"

    def _prepare(self) -> None:
        """TRL outside the analyser needs its factory correction off and its receivers' gain fixed."""
        super()._prepare()
        self._changes.set({"SYST:FCOR:CHAN{c}:COUP": "OFF", "CALC{c}:FSIM:STAT": 0})
        if not self.identity.model.startswith(("E5080A", "P93")):
            self._changes.set({"SYST:FCOR:CHAN{c}:RFR": 0})

    def _add_traces(self, quantities: Sequence[Quantity], corrected: bool) -> dict[Quantity, Reader]:
        taken, readers = self._measurements(), dict[Quantity, Reader]()
        for quantity, number in zip(quantities, (n for n in count(1) if n not in taken), strict=False):
            trace = f"CALC{{c}}:MEAS{number}"
            self._changes.on_undo(partial(self._delete, number))
            self._io.send(f"{trace}:DEF '{SWITCH_TERMS.get(quantity, quantity)}'")
            if corrected:
                self._require_fit_correction(quantity, trace)
            buffered = not corrected and quantity not in SWITCH_TERMS and has(self.identity, "raw buffers")
            query = f'RAW? "{quantity}"' if buffered else "SDATA?"
            readers[quantity] = partial(self._trace, f"{trace}:DATA:{query}")
        return readers

    def _delete(self, number: int) -> None:
        if number in self._measurements(self._io.channel):
            self._io.send(f"CALC{{c}}:MEAS{number}:DEL")
