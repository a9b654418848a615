"""Rohde & Schwarz ZNB: a ZNA with no converter set-up. Extenders are driven by offsetting its ports."""

import numpy as np

from instruments.drivers.dialogue import to_number
from instruments.drivers.rohde_schwarz import Zna
from instruments.extenders import Extenders


class Znb(Zna):
    def _divisor(self, port: int) -> float | None:
        """A port's frequency is the sweep's times a numerator over a denominator, with option K4."""
        query = f"SOUR{{c}}:FREQ{port}:CONV:ARB:IFR?"
        if "," not in (reply := self._io.ask_if_known(query) or ""):
            return None
        over, under = (to_number(each, self._io.addressed(query)) for each in reply.split(",")[:2])
        return under / over if over else np.inf

    def _require_extenders_selected(self, extenders: Extenders) -> None:
        wanted = dict.fromkeys((1,) if extenders.one_path else (1, 2), extenders.rf_multiplier)
        wanted |= dict.fromkeys((3, 4) if self.source.gives_lo() else (), extenders.lo_multiplier)
        for port, multiplier in wanted.items():
            divisor = self._divisor(port)
            # An LO port that is not divided is not in use: the LO comes from elsewhere.
            if divisor and not np.isclose(divisor, multiplier) and (port <= 2 or divisor != 1):
                raise self._not_set_up(
                    extenders, f": port {port} sweeps at 1/{divisor:g}, not 1/{multiplier}"
                )

    def _require_reach(self, extenders: Extenders, band: tuple[float, float]) -> None:
        if not self._divisor(1):
            super()._require_reach(extenders, band)
