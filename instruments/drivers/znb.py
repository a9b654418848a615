"""Rohde & Schwarz ZNB: a ZNA with no converter set-up. Extenders are driven by offsetting its ports."""

import numpy as np

from instruments.drivers.dialogue import to_number
from instruments.drivers.rohde_schwarz import Zna
from instruments.extenders import Extenders
from instruments.sweeps import Sweep


class Znb(Zna):
    def _select_extenders(self, extenders: Extenders, sweep: Sweep) -> None:
        super()._select_extenders(extenders, sweep)
        self._require_extenders_selected(extenders)

    def _require_extenders_selected(self, extenders: Extenders) -> None:
        """A port's frequency is the sweep's times a numerator over a denominator, with option K4."""
        for port in (1,) if extenders.one_path else (1, 2):
            query = f"SOUR{{c}}:FREQ{port}:CONV:ARB:IFR?"
            if "," not in (reply := self._io.ask_if_known(query) or ""):
                return
            over, under = (to_number(each, self._io.addressed(query)) for each in reply.split(",")[:2])
            if not np.isclose(over * extenders.rf_multiplier, under):
                wanted = f"1/{extenders.rf_multiplier}"
                raise self._not_set_up(extenders, f": port {port} sweeps at {over:g}/{under:g}, not {wanted}")
