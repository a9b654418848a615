"""An R&S analyser's diagrams, markers, cal groups and recall sets. No driver of ours uses them."""

from collections import defaultdict
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import numpy as np

from instruments.simulator.cal_set import CalSet
from instruments.simulator.instrument import Refusal
from instruments.simulator.rohde_schwarz import RohdeSchwarz
from instruments.simulator.scpi_syntax import BOOLEAN, Argument, Kind, choice, integer, refusal, text

_HOME = "C:\\Vna"
_CAL_POOL = f"{_HOME}\\Calibration\\Data"
# The attributes that make up a recall set.
_STATE = ("channels", "_kept", "_groups", "_diagrams", "_markers", "_linked", "active_channel")


@dataclass
class _Marker:
    x: float
    name: str


class RohdeSchwarzWithScreen(RohdeSchwarz):
    def preset(self) -> None:
        self._fresh_set()
        self._sets: dict[str, dict[str, Any]] = {"Set1": {}}
        self._active_set = "Set1"

    def _fresh_set(self) -> None:
        super().preset()
        self._diagrams: dict[int, list[str]] = {1: [self._FIRST_TRACE[0]]}
        self._markers: dict[tuple[str, int], _Marker] = {}
        self._linked: dict[int, str] = {}

    def _declare(self) -> None:
        super()._declare()
        self._cal_groups: dict[str, CalSet] = {}
        self._directory = _HOME
        window, marker = "DISPlay[:WINDow#]", "CALCulate#:MARKer#"
        self._handlers |= {
            f"{window}:CATalog?": lambda w: self._numbered([str(n) for n in sorted(self._diagrams)]),
            f"{window}:TRACe#:CATalog?": lambda w, slot: self._numbered(self._shown(w)),
            f"{window}:TRACe#:(FEED|EFEed)": self._feed,
            f"{window}:TRACe#:Y[:SCALe]:AUTO": lambda w, slot, once, name="": None,
            "CONFigure:TRACe:WINDow?": self._diagram_of,
            f"{marker}:Y?": self._marker_value,
            f"{marker}:FUNCtion:EXECute": self._search,
            "MEMory:CATalog?": lambda: self._quoted(",".join(self._sets)),
            "MEMory:DEFine": self._define_set,
            "MEMory:SELect": self._select_set,
            "MEMory:DELete[:NAME]": self._delete_set,
            "MMEMory:CDIRectory": self._change_directory,
            "MMEMory:CDIRectory?": lambda: self._quoted(self._directory),
            "MMEMory:CATalog?": self._files,
            "MMEMory:STORe:CORRection": self._store_cal_group,
            "MMEMory:LOAD:CORRection": self._load_cal_group,
            "MMEMory:LOAD:CORRection?": lambda c: self._quoted(self._linked.get(integer(c, 1, 200), "")),
            "MMEMory:LOAD:CORRection:RESolve": lambda c: self._linked.pop(integer(c, 1, 200), None),
        }
        words = Kind(lambda given, *_: self._quoted(text(given)))
        self._property(f"{window}:STATe", BOOLEAN, lambda w: w in self._diagrams, self._set_diagram)
        self._keep(f"{window}:TITLe:DATA", words, "''")
        self._keep(f"{window}:MAXimize", BOOLEAN, False)
        self._property(f"{marker}[:STATe]", BOOLEAN, self._has_marker, self._set_marker)
        self._setting(f"{marker}:X", self._frequency, self._marker, "x")
        self._setting(f"{marker}:NAME", words, self._marker, "name")

    def _numbered(self, names: list[str]) -> str:
        return self._quoted(",".join(f"{n},{name}" for n, name in enumerate(names, start=1)))

    def _set_diagram(self, on: bool, window: int) -> None:
        if on:
            self._diagrams.setdefault(window, [])
        else:
            self._diagrams.pop(window, None)

    def _shown(self, window: int) -> list[str]:
        if window not in self._diagrams:
            raise refusal(-114)
        return [trace.name for trace in self._all_traces if trace.name in self._diagrams[window]]

    def _feed(self, window: int, slot: int, name: Argument) -> None:
        self._channel_of(name)
        for w in self._diagrams:
            self._diagrams[w] = [each for each in self._shown(w) if each != text(name)]
        self._diagrams.setdefault(window, []).append(text(name))

    def _diagram_of(self, name: Argument) -> int:
        return next((window for window in self._diagrams if text(name) in self._shown(window)), 0)

    def _has_marker(self, c: int, m: int) -> bool:
        return (self._selected(c).name, m) in self._markers

    def _set_marker(self, on: bool, c: int, m: int) -> None:
        if on:
            self._markers.setdefault((self._selected(c).name, m), _Marker(self._centre(c), f"'M{m}'"))
        else:
            self._markers.pop((self._selected(c).name, m), None)

    def _marker(self, c: int, m: int) -> _Marker:
        if not self._has_marker(c, m):
            raise Refusal(-221, "Settings conflict; Marker is off")
        return self._markers[self._selected(c).name, m]

    def _marker_value(self, c: int, m: int) -> str:
        trace = self._formatted(c, self._selected(c))
        value = np.interp(self._marker(c, m).x, self._channel(c).frequencies, trace)
        return ",".join(map(self._spell, np.atleast_1d(value).view(float).tolist()))

    def _search(self, c: int, m: int, goal: Argument) -> None:
        trace = self._formatted(c, self._selected(c))
        find = np.argmax if choice(goal, "MAXimum", "MINimum") == "MAX" else np.argmin
        index = find(np.abs(trace) if np.iscomplexobj(trace) else trace)
        self._marker(c, m).x = float(self._channel(c).frequencies[index])

    def _shelve(self) -> None:
        self._sets[self._active_set] = {name: getattr(self, name) for name in _STATE}

    def _define_set(self, name: Argument) -> None:
        if text(name) in self._sets:
            raise refusal(-221)
        self._shelve()
        self.channels, self._kept, self._active_set = {}, defaultdict(dict), text(name)
        self._fresh_set()
        self._shelve()

    def _select_set(self, name: Argument) -> None:
        if text(name) not in self._sets:
            raise refusal(-224)
        self._shelve()
        self._active_set = text(name)
        vars(self).update(self._sets[self._active_set])

    def _delete_set(self, name: Argument) -> None:
        others = [each for each in self._sets if each != text(name)]
        if len(others) in (0, len(self._sets)):
            raise refusal(-224 if others else -221)
        if self._active_set == text(name):
            self._select_set(self._quoted(others[0]))
        del self._sets[text(name)]

    def _change_directory(self, path: Argument) -> None:
        given = _HOME if path in ("DEF", "DEFault", "DEFAULT") else text(path)
        self._directory = given if ":" in given else f"{self._directory}\\{given}"

    def _files(self) -> str:
        """Bytes used and free; then each file's name, an empty field and its size."""
        names = self._cal_groups if self._directory == _CAL_POOL else {}
        return "0,0" + "".join(f",{name},,0" for name in names)

    def _store_cal_group(self, c: Argument, name: Argument) -> None:
        if not (cal_set := self._channel(integer(c, 1, 200)).cal_set):
            raise refusal(-221)
        self._cal_groups[text(name)] = deepcopy(cal_set)

    def _load_cal_group(self, c: Argument, name: Argument) -> None:
        if text(name) not in self._cal_groups:
            raise refusal(-224)
        channel = self._channel(number := integer(c, 1, 200))
        channel.cal_set, channel.wants_correction = self._cal_groups[text(name)], True
        self._linked[number] = text(name)
