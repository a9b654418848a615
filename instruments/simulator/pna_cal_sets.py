"""The PNA's cal sets: error terms written, read and applied by a program."""

import re
from copy import deepcopy

from design.common import Complexes
from instruments.simulator.cal_set import CalSet, Kind
from instruments.simulator.channel import Channel, Span
from instruments.simulator.pna_power import PnaWithPower
from instruments.simulator.scpi_analyser import SENSE
from instruments.simulator.scpi_syntax import Argument, boolean, choice, integer, refusal, text
from instruments.sweeps import Sweep

_REFLECTION_TERMS, _TRANSMISSION_TERMS = ("EDIR", "ESRM", "ERFT"), ("ELDM", "ETRT", "EXTLK")


class PnaWithCalSets(PnaWithPower):
    def calibrate(self, sweep: Sweep, kind: Kind = "full") -> CalSet:
        return self._store(super().calibrate(sweep, kind), self.channels[1])

    def _declare(self) -> None:
        super()._declare()
        # Each with the sweep that it was made on, which activating it can bring back.
        self._cal_sets: dict[str, tuple[CalSet, str, list[Span]]] = {}
        cset = f"{SENSE}CORRection:CSET"
        self._handlers |= {
            f"{cset}:CREate": self._create_cal_set,
            f"{cset}:DATA": self._put_term,
            f"{cset}:DATA?": self._get_term,
            f"{cset}:SAVE": self._attached,
            f"{cset}:ACTivate": self._activate_cal_set,
            f"{cset}:DEACtivate": lambda c: setattr(self._channel(c), "cal_set", None),
            f"{cset}:ACTivate?": self._active_cal_set,
            f"{cset}:CATalog?": lambda c, by="NAME": self._quoted(",".join(self._cal_sets)),
        }

    def _store(self, cal_set: CalSet, channel: Channel) -> CalSet:
        spans = channel.segments if channel.sweep_type == "SEGM" else [channel.span]
        self._cal_sets[cal_set.name] = cal_set, channel.sweep_type, deepcopy(spans)
        return cal_set

    def _create_cal_set(self, c: int, name: Argument) -> None:
        if text(name) in self._cal_sets or not re.fullmatch(r"\w+", text(name)):
            raise refusal(-224)
        channel = self._channel(c)
        channel.cal_set = self._store(channel.new_cal_set(text(name)), channel)

    def _attached(self, c: int) -> CalSet:
        if (cal_set := self._channel(c).cal_set) is None:
            raise refusal(-221)
        return cal_set

    def _put_term(self, c: int, term: Argument, to: Argument, driving: Argument, *data: Argument) -> None:
        cal_set, values = self._attached(c), self._decode_values(data)
        if len(values) != 2 * len(cal_set.frequencies):
            raise refusal(-222)
        cal_set.terms[_term_key(term, to, driving)] = values.view(complex)

    def _get_term(self, c: int, term: Argument, to: Argument, driving: Argument) -> Complexes:
        if (values := self._attached(c).terms.get(_term_key(term, to, driving))) is None:
            raise refusal(-224)
        return values

    def _activate_cal_set(self, c: int, name: Argument, with_stimulus: Argument) -> None:
        if text(name) not in self._cal_sets:
            raise refusal(-224)
        channel = self._channel(c)
        channel.cal_set, sweep_type, spans = self._cal_sets[text(name)]
        channel.wants_correction = True
        if boolean(with_stimulus):
            channel.sweep_type, copies = sweep_type, deepcopy(spans)
            if sweep_type == "SEGM":
                channel.segments = copies
            else:
                channel.span = copies[0]

    def _active_cal_set(self, c: int, by: Argument = "NAME") -> str:
        cal_set = self._channel(c).cal_set
        return self._quoted(cal_set.name if cal_set else "No Calset Selected")


def _term_key(term: Argument, to: Argument, driving: Argument) -> tuple[str, int, int]:
    name, port, other = (
        choice(term, *_REFLECTION_TERMS, *_TRANSMISSION_TERMS),
        integer(to, 1, 2),
        integer(driving, 1, 2),
    )
    if name in _TRANSMISSION_TERMS and port == other:
        raise refusal(-224)
    # A reflection term's second port is required, but not used.
    return name, port, port if name in _REFLECTION_TERMS else other
