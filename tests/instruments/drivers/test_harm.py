"""Whatever the model, the bench file, the front panel and the moment of a Ctrl-C: no extender is harmed.

The judge is the simulator's record of what came out of its ports, which no driver can see.
"""

import random
import warnings
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

from design import BenchError
from instruments import Segment, Sweep, open_analyser
from instruments.drivers.keysight import _ERROR_TERMS
from instruments.drivers.link import LinkError
from tests.instruments.drivers.benches import SWEEP, WR10, Direct, simulator_of, whole_state

OFFSET = replace(WR10, mode="frequency-offset")
SET_UPS = [("N5245A", OFFSET), ("N5225A", OFFSET), ("N5245A", OFFSET)] + [
    (model, WR10)
    for model in (
        "N5245A",
        "N5225A",
        "E8361A",
        "E5080B",
        "8510C",
        "ZVA67",
        "ZNA67",
        "ZNB20",
        "MS4647B",
        "M5180",
    )
]
BRIEF = Sweep.linear(80e9, 100e9, 3, 10e3)
SPLIT = replace(BRIEF, segments=(Segment(75e9, 76e9, 2), Segment(105e9, 110e9, 2)), averages=2)

# What a hand might do, as the commands that do the same. The limits are about -8 dBm.
_ANY = ["SENS{c}:FREQ:STOP 90GHZ", "SENS{c}:BWID 100", "SENS{c}:AVER ON"]
_NAMED = [
    "OUTP OFF",
    "SOUR{c}:POW {dbm}",
    "SOUR{c}:POW {dbm}",
    "SENS{c}:SWE:TYPE POW",
    "SENS{c}:SEGM1 ON;SEGM1:POW {dbm};:SENS{c}:SEGM:POW:CONT ON;:SENS{c}:SWE:TYPE SEGM",
]
_KEYSIGHT = [
    *_ANY,
    *_NAMED,
    "SOUR{c}:POW:COUP OFF;:SOUR{c}:POW{port} {dbm}",
    "SOUR{c}:POW:SLOP {slope};SLOP:STAT ON",
    "SOUR{c}:POW{port}:CORR:OFFS {db}",
    "SOUR{c}:POW{port}:CORR ON",
    "SOUR{c}:POW{port}:ALC:MODE OPEN",
    "SOUR{c}:POW{port}:ALC:REC ON",
    "SYST:POW{port}:LIM {dbm};LIM:STAT ON",
    "SENS{c}:SWE:MODE HOLD",
    "SENS{c}:SWE:MODE CONT",
    "TRIG:SOUR MAN",
    "SENS{c}:FOM:RANG2:FREQ:DIV 3",
    "SENS{c}:FOM OFF",
]
_ROHDE_SCHWARZ = [
    *_ANY,
    *_NAMED,
    "SOUR{c}:POW{port}:OFFS {db},CPAD",
    "SOUR{c}:POW{port}:OFFS {dbm},ONLY",
    "SOUR{c}:POW{port}:SLOP {slope}",
    "SOUR{c}:POW{port}:CORR:STAT ON",
    "SOUR{c}:POW{port}:LLIM:VAL {dbm};STAT ON",
    "INIT{c}:CONT OFF",
    "INIT{c}:CONT ON",
]
HANDS = {
    **dict.fromkeys(("PNA", "E836x", "E5080"), _KEYSIGHT),
    **dict.fromkeys(("ZVA", "ZNA", "ZNB"), _ROHDE_SCHWARZ),
    "8510": ["POWE {dbm};", "HOLD;", "STOP 90 GHZ;", "AVERON 4;"],
    "VectorStar": [
        *_ANY,
        "SOUR{c}:POW:PORT1 {dbm}",
        "SOUR{c}:POW:PORT:COUP OFF;:SOUR{c}:POW:PORT2 {dbm}",
        "SOUR{c}:POW:PORT2:CORR ON",
        "SENS{c}:SWE:TYP POW",
        "SENS{c}:HOLD:FUNC HOLD",
        "SENS{c}:HOLD:FUNC CONT",
        "SYST:HOLD:RF OFF",
        "TRIG:SOUR MAN",
        "FDH2",
    ],
    "S2VNA": [
        *_ANY,
        *_NAMED[:-1],
        "SENS{c}:SEGM:DATA 5,0,0,1,0,0,1,80e9,90e9,3,{dbm};:SENS{c}:SWE:TYPE SEGM",
        "SOUR{c}:POW:PORT:COUP OFF;:SOUR{c}:POW:PORT2 {dbm}",
        "SOUR{c}:POW:SLOP {slope};SLOP:STAT ON",
        "SOUR{c}:POW:PORT2:CORR ON",
        "INIT{c}:CONT OFF",
        "TRIG:SOUR MAN",
    ],
}
# An E8361A cannot list its channels, and an 8510 has one set of sources.
SECOND_CHANNEL = {
    **dict.fromkeys(("PNA", "E5080"), "CALC2:PAR:EXT 'two',S22;SEL 'two'"),
    **dict.fromkeys(("ZVA", "ZNA", "ZNB"), "CALC2:PAR:SDEF 'two','S22'"),
    "VectorStar": "DISP:COUN 2",
    "S2VNA": "DISP:SPL 2",
}


class Watched(Direct):
    """Notes what each message made come out of the ports. One message is followed by an interruption."""

    def __init__(self, instrument, interrupt_at, how):
        super().__init__(instrument)
        self.given, self._at, self._how = [], interrupt_at, how

    def write(self, message):
        self.instrument.exposure = []
        stop = len(self.given) == self._at
        if not (stop and self._how == "before"):
            super().write(message)
        self.given.append((message, self.instrument.exposure))
        if stop:
            raise LinkError("The link was lost.") if self._how == "link" else KeyboardInterrupt


class Story:
    def __init__(self, seed):
        self.random = chance = random.Random(seed)
        model, fitted = SET_UPS[seed % len(SET_UPS)]
        self.instrument = simulator_of(model, fitted)
        self.family, self.channels = self.instrument.model.family, [1]
        limits = {"drive_limit_dbm": chance.choice([-8, -8, -2])}
        limits["drive_dbm"] = chance.choice([None, -9, -14])
        if fitted is OFFSET or model.startswith("Z"):
            limits["lo_limit_dbm"] = chance.choice([None, -11, -6, -6])
            limits["lo_dbm"] = limits["lo_limit_dbm"] and chance.choice([None, -12])
        self.extenders = replace(fitted, **limits)
        # What is meant to leave a mark: switching a test set, an upload, or a hand on the front panel.
        self.marked = model == "N5245A" and fitted is OFFSET and chance.random() < 0.2
        if self.marked:
            self.extenders = replace(
                WR10, allow_preset=True, drive_limit_dbm=-8, drive_dbm=limits["drive_dbm"]
            )
        if self.family in SECOND_CHANNEL and chance.random() < 0.35:
            self.press(SECOND_CHANNEL[self.family])
            self.channels = [1, 2]
        self.channel = chance.choice(self.channels)
        for c in self.channels:
            self.press(
                {"8510": "POWE -13;", "VectorStar": f"SOUR{c}:POW:PORT1 -13"}.get(
                    self.family, f"SOUR{c}:POW -13"
                )
            )
        if chance.random() < 0.5:
            self.instrument.calibrate(BRIEF)
        for _ in range(chance.choice([0, 0, 1, 1, 2, 3])):
            self.fiddle()

    def press(self, message):
        self.instrument.respond(message.encode())
        self.instrument.errors.clear()

    def fiddle(self):
        pick = self.random.choice
        values = {
            "dbm": pick([-20, -10, -7, 4]),
            "db": pick([-9, -3, 3, 9]),
            "slope": pick([-0.2, 0.05, 0.9]),
        }
        self.press(pick(HANDS[self.family]).format(c=pick(self.channels), port=pick([1, 2, 3, 4]), **values))

    def play(self, interrupt_at=-1):
        """Returns the link, the count of sweeps that were returned, and the warnings."""
        chance, swept = self.random, 0
        link = Watched(self.instrument, -1, chance.choice(["before", "after", "link"]))
        analyser = open_analyser(link, self.extenders, channel=self.channel)
        link._at = interrupt_at
        actions = [
            lambda: analyser.measure(BRIEF),
            lambda: analyser.measure(BRIEF),
            lambda: analyser.measure(SPLIT),
            lambda: analyser.measure_switch_terms(replace(SWEEP, segments=BRIEF.segments)),
            analyser.measure_corrected,
            *[lambda: self.upload(analyser)] * (self.family in ("PNA", "E836x", "E5080")),
        ]
        with warnings.catch_warnings(record=True) as said, suppress(KeyboardInterrupt), analyser:
            warnings.simplefilter("always")
            for _ in range(3):
                with suppress(BenchError):
                    chance.choice(actions)()
                    swept += 1
                if chance.random() < 0.25:
                    self.marked = True
                    self.fiddle()
        return link, swept, " ".join(str(each.message) for each in said)

    def upload(self, analyser):
        self.marked = True
        analyser.upload(BRIEF, dict.fromkeys(_ERROR_TERMS, np.ones(3)))

    def limit(self, exposure):
        limit = self.extenders.drive_limit_dbm if exposure.port <= 2 else self.extenders.lo_limit_dbm
        return 99 if limit is None else limit + 1e-6

    def in_band(self, exposure):
        """The LO lies one IF from the band."""
        multiplier, slack = (6, 1) if exposure.port <= 2 else (8, 100e6 + 1)
        return 75e9 - slack <= exposure.low * multiplier and exposure.high * multiplier <= 110e9 + slack


def tell(seed):
    """Returns whether a sweep was made, and whether the power was found too high."""
    length = len(Story(seed).play()[0].given)
    story = Story(seed)
    found, found_in_band = whole_state(story.instrument), all(map(story.in_band, story.instrument._standing))
    found_on = story.instrument._is_on()
    link, swept, said = story.play(interrupt_at=random.Random(-seed).randrange(1, int(1.4 * length) + 2))

    # An analyser that was found sweeping outside the band is handed back so, by the last steps.
    triggers = [
        n
        for n, (message, _) in enumerate(link.given)
        if b"*OPC?" in message or (b"FREQ:ST" in message and b"?" not in message)
    ]
    for number, (message, exposures) in enumerate(link.given):
        handing_back = found_on and (story.marked or not found_in_band) and number > max(triggers, default=0)
        for exposure in exposures:
            assert exposure.dbm <= story.limit(exposure), (message, exposure)
            assert story.in_band(exposure) or handing_back, (message, exposure)

    too_high = "above the extenders'" in said or "cannot tell what power" in said
    if not story.marked:
        assert "not all restored" not in said
        now = whole_state(story.instrument)
        changed = {key for key in found | now if found.get(key) != now.get(key)}
        power = ("power", "dbm", "coupled", "output", "on in hold", "continuous")
        assert not {key for key in changed if not (too_high and any(word in key for word in power))}
    return bool(swept), too_high


@pytest.mark.parametrize("seed", range(4 * len(SET_UPS)))
def test_no_extender_is_harmed_and_the_analyser_ends_as_it_began(seed):
    tell(seed)


@pytest.mark.slow
@pytest.mark.parametrize("first", range(100, 1400, 130))
def test_the_same_in_many_more_stories_which_both_sweep_and_refuse(first):
    swept, too_high = map(sum, zip(*map(tell, range(first, first + 130)), strict=True))
    assert swept > 40
    assert too_high > 5
