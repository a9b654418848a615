"""Keysight and Agilent PNA and PNA-X."""

from collections.abc import Sequence

from design.common import GHZ, ghz_band
from design.errors import BenchError, InputError, warn
from instruments.drivers import pna_offsets, pna_test_set
from instruments.drivers.analyser import Quantity
from instruments.drivers.keysight import SWITCH_TERMS, Keysight, KeysightSource, has
from instruments.drivers.scpi import HIGHEST_UNAIDED, Reader
from instruments.drivers.traces import NamedTraces
from instruments.extenders import Extenders
from instruments.sweeps import is_inside


class _Source(KeysightSource):
    def gives_lo(self) -> bool:
        return self._offset_mode

    def _separate(self, for_good: bool) -> None:
        if self.gives_lo():
            self._changes.set({"SOUR{c}:POW:COUP": 0}, for_good)

    def _peak(self, port: int) -> float:
        mode = self._identity.model.startswith("N52") and self._io.ask_if_known(
            f"SOUR{{c}}:POW{port}:ALC:MODE?"
        )
        if mode and mode != "INT":
            raise self._unknown(f"an unlevelled source at port {port}")
        dbm = super()._peak(port)
        if (
            self._extenders
            and not self.gives_lo()
            and (name := pna_test_set.active(self._io, self._identity))
        ):
            highest = self._extenders.band[1] / self._extenders.rf_multiplier
            return pna_test_set.power(self._io, name, dbm, highest / GHZ)
        return dbm

    def _highest_frequency(self, port: int) -> float:
        shown = super()._highest_frequency(port)
        if not (self.gives_lo() and self._io.number("SENS{c}:FOM?")):
            return shown
        offset, divisor, multiplier = pna_offsets.read(self._io, "Source" if port <= 2 else "Source2")
        return max(shown, self._io.number("SENS{c}:FREQ:STOP?")) * multiplier / divisor + offset


class Pna(Keysight, NamedTraces):
    extender_modes = ("test-set", "frequency-offset")
    _source_type = _Source
    _axis_query = "SENS{c}:X?"
    _traces_query = "CALC{c}:PAR:CAT:EXT?"
    _define_command = "CALC{c}:PAR:EXT"

    def _require_drivable(self, extenders: Extenders) -> None:
        super()._require_drivable(extenders)
        model, firmware = self.identity.model, self.identity.firmware
        if extenders.mode != "test-set" and not (
            model.startswith("N52") and has(self.identity, "offset mode")
        ):
            raise InputError(
                f"Frequency-offset mode needs an N52xx with firmware A.09 or later, not the {model} with "
                f'{firmware}. Use a test set and mode = "test-set".'
            )

    def _select_extenders(self, extenders: Extenders) -> None:
        if self._uses_offsets(extenders):
            pna_offsets.require_hardware(self._io, self.identity)
            return
        if extenders.mode == "frequency-offset":
            warn(
                f'The {self.identity.model} has a test set in force, so that is used. Put mode = "test-set".'
            )
        elif extenders.allow_preset and self._can_switch and self._test_set_fault(extenders):
            self.source.clamp()
            pna_test_set.activate(self._io, self._changes, extenders)
        self._require_extenders_selected(extenders)

    @property
    def _can_switch(self) -> bool:
        return has(self.identity, "test set") and self._io.channel == 1

    def _uses_offsets(self, extenders: Extenders) -> bool:
        return extenders.mode == "frequency-offset" and self._is_unaided(extenders)

    def _is_unaided(self, extenders: Extenders) -> bool:
        """Only a banded test set keeps it from sweeping as low as the extenders' inputs."""
        return self._io.number("SENS{c}:FREQ:STAR? MIN") < extenders.band[0] / extenders.rf_multiplier

    def _require_reach(self, extenders: Extenders, band: tuple[float, float]) -> None:
        """It can be asked for its limits, which `_test_set_fault` does."""

    def _require_extenders_selected(self, extenders: Extenders) -> None:
        if self._uses_offsets(extenders):
            if not pna_offsets.are_set(self._io, extenders):
                raise self._not_set_up(extenders, ": frequency-offset mode is off, or has other ranges")
        elif fault := self._test_set_fault(extenders):
            offer = ", or put allow_preset = true in [extenders] for `wglab calibrate` to do it"
            raise BenchError(
                f"The {self.identity.model} is not set up for extenders from {ghz_band(extenders.band)}: "
                f"{fault}. Choose them in its millimetre-wave configuration{offer * self._can_switch}. "
                "Doing so presets the analyser."
            )

    def _test_set_fault(self, extenders: Extenders) -> str:
        if pna_offsets.is_fitted(self._io) and self._io.number("SENS{c}:FOM?"):
            return "frequency-offset mode is on"
        reach = self._io.number("SENS{c}:FREQ:STAR? MIN"), self._io.number("SENS{c}:FREQ:STOP? MAX")
        undivided = (
            reach[1] <= HIGHEST_UNAIDED and extenders.rf_multiplier > 1 and self._is_unaided(extenders)
        )
        if undivided or (extenders.mode == "test-set" and not is_inside(extenders.band, reach)):
            return f"it covers {ghz_band(reach)}"
        name = pna_test_set.active(self._io, self.identity)
        return name and pna_test_set.fault(self._io, name, extenders)

    def _prepare(self) -> None:
        super()._prepare()
        if self.extenders and self._uses_offsets(self.extenders):
            pna_offsets.apply(self._io, self._changes, self.extenders)

    def _add_traces(self, quantities: Sequence[Quantity], corrected: bool) -> dict[Quantity, Reader]:
        readers: dict[Quantity, Reader] = {}
        for quantity in quantities:
            # RDATA is averaged and nothing else; SDATA has fixturing in it even with the correction off.
            kind = "SDATA" if corrected else "RDATA"
            readers[quantity] = self._add(quantity, SWITCH_TERMS.get(quantity, quantity), kind)
            if corrected:
                self._require_fit_correction(quantity, "CALC{c}")
        return readers
