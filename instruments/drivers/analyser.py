"""The one interface to every analyser, and the order in which every driver works."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import ClassVar, Literal, Self

import numpy as np
import skrf

from design.common import Complexes, Reals, ghz_band, to_network
from design.errors import BenchError, InputError, WglabError, warn
from instruments.drivers.changes import Changes
from instruments.drivers.dialogue import Dialogue
from instruments.drivers.identity import Identity
from instruments.drivers.link import Link, LinkError
from instruments.drivers.source import Source
from instruments.extenders import Extenders, Mode
from instruments.sweeps import Sweep, describe, is_inside

# The last two are the switch terms: a2/b2 with port 1 driving, and a1/b1 with port 2 driving.
Quantity = Literal["S11", "S12", "S21", "S22", "forward", "reverse"]

DEFAULT_TIMEOUT = 10.0
# An 8510 with extenders steps in multiples of a few hertz; no filter can tell.
_FREQUENCY_TOLERANCE = 1e-8
# Below this, an axis is of power or time.
_LOWEST_FREQUENCY = 1e3
_UNRESTORED = "The analyser's settings were not all restored; check them on its front panel."


class NotCalibrated(BenchError):
    """The analyser's own correction was asked for, and is off or not to be trusted."""


class Analyser(ABC):
    """A two-port vector network analyser, as `open_analyser` and `Bench.connect` give it.

    Use it in a `with` block, which restores its settings on leaving. A fault raises `BenchError`; calling the
    method again reopens the link and starts afresh.

    Parameters
    ----------
    link
        The transport to it.
    identity
        Its maker, model, serial number and firmware.
    extenders, channel, timeout
        As for `open_analyser`: the time-out in seconds.
    """

    extender_modes: ClassVar[tuple[Mode, ...]] = ("test-set",)
    _error_query: ClassVar[str]
    _source_type: ClassVar[type[Source]]
    _sets_lo_side: ClassVar[bool] = False

    def __init__(
        self,
        link: Link,
        identity: Identity,
        extenders: Extenders | None = None,
        channel: int = 1,
        timeout: float = DEFAULT_TIMEOUT,
    ) -> None:
        self.identity = identity
        self.extenders = extenders
        self._io = Dialogue(link, self._error_query, channel, timeout)
        self._changes = Changes(self._io)
        self.source = self._source_type(self._io, self._changes, identity, extenders, self._frequencies)
        # What it did not know of all that was tried, and what it could not say of its own correction.
        self.unknown_commands = self._io.unknown
        self.unseen = ""
        self._configured: dict[Sweep, Sweep] = {}
        self._interrupted = False

    def configure(self, sweep: Sweep) -> Sweep:
        """Set up an uncorrected sweep. The measuring methods do this themselves.

        Parameters
        ----------
        sweep
            What to measure.

        Returns
        -------
        Sweep
            With the IF bandwidth and the averages as read back. A warning says if they differ.

        Raises
        ------
        InputError
            If the sweep leaves the extenders' band, or this model cannot make it or cannot drive the
            extenders in their mode.
        BenchError
            If the link fails, the analyser reports an error or sweeps other frequencies, or its power is
            above the extenders' limit or cannot be read.
        """
        self._require_possible(sweep)
        if self._interrupted or sweep not in self._configured:
            self._start_afresh()
            with self._talking():
                self.source.silence()
                if self.extenders:
                    self._select_extenders(self.extenders)
                    self._require_reach(self.extenders, sweep.band)
                self.source.set_levels()
                if_bandwidth, averages = self._set_up(sweep)
                self._require_frequencies(sweep)
                self._changes.watch()
                self.source.light()
            actual = replace(sweep, if_bandwidth=if_bandwidth, averages=averages)
            if actual != sweep:
                nearest = f"IF {if_bandwidth:g} Hz" + f" with {averages} averages" * (averages > 1)
                warn(f"The nearest that the {self.identity.model} can do is {nearest}. It will use that.")
            self._configured = {sweep: actual, actual: actual}
        return self._configured[sweep]

    def measure(self, sweep: Sweep) -> skrf.Network:
        """The four raw S-parameters of a fresh sweep. With one-path extenders S12 and S22 are NaN.

        Parameters
        ----------
        sweep
            What to measure.

        Raises
        ------
        InputError, BenchError
            As `configure` does; `BenchError` also if the sweep does not finish or its data is invalid.
        """
        return self._two_port(sweep.frequencies, self._raw(sweep, self._s_parameters), "raw")

    def measure_switch_terms(self, sweep: Sweep) -> tuple[skrf.Network, skrf.Network]:
        """The forward (a2/b2) and reverse (a1/b1) switch terms, as one-ports. Connect a thru first.

        Parameters
        ----------
        sweep
            What to measure.

        Raises
        ------
        InputError, BenchError
            As `measure` does; `InputError` also with one-path extenders.
        """
        if self.extenders:
            self.extenders.require_two_paths()
        terms = self._raw(sweep, ("forward", "reverse"))
        forward, reverse = (self._network(sweep.frequencies, s, name) for name, s in terms.items())
        return forward, reverse

    def measure_corrected(self) -> skrf.Network:
        """A fresh sweep as it is set up and calibrated on the front panel.

        Raises
        ------
        InputError
            If this model cannot drive the extenders as they are described.
        BenchError
            If the analyser's correction is off, not full two-port, interpolated or stale; its sweep does not
            rise in frequency or leaves the extenders' band; its power is above their limit; or it or the
            link fails.
        """
        if self.extenders:
            self._require_drivable(self.extenders)
        self._start_afresh()
        with self._talking():
            if not self._is_corrected():
                raise self._unfit("is off")
            frequencies = self._front_panel_sweep()
            if self.extenders:
                self._require_extenders_selected(self.extenders)
                self._require_reach(self.extenders, (frequencies[0], frequencies[-1]))
            self.source.light()
            with self._changes.temporarily():
                traces = self._acquire(self._s_parameters, None)
            return self._two_port(self._front_panel_sweep(), traces, "corrected")

    def upload(self, sweep: Sweep, terms: Mapping[str, Complexes], name: str = "wglab") -> str:
        """Store error terms in a new cal set of a PNA or E5080, and leave it correcting on their sweep.

        Parameters
        ----------
        sweep
            The sweep that the terms belong to.
        terms
            As `Calibration.twelve_terms` or scikit-rf's `coefs_12term` gives them.
        name
            For the cal set. A number is added if it is taken.

        Returns
        -------
        str
            The name that the cal set was given.

        Raises
        ------
        InputError
            If the analyser is neither, a term lacks a finite value at any point, or `configure` refuses.
        BenchError
            If the analyser or the link fails.
        """
        raise InputError(
            f"Error terms can be uploaded to an E5080 or a PNA only, not to the {self.identity.model}."
        )

    def restore(self) -> None:
        """Undo every change. This happens by itself at the end of a `with` block.

        Raises
        ------
        BenchError
            If the link fails, or the analyser refuses a setting.
        """
        self._configured = {}
        with self._talking():
            self.source.release()

    def close(self) -> None:
        """Restore the settings, with a warning if that fails, and drop the link."""
        try:
            # One Ctrl-C, or one lost link, does not leave it half restored.
            self._finish()
        except KeyboardInterrupt:
            self._finish_or_warn()
            raise
        except WglabError as error:
            self._finish_or_warn(None if isinstance(error, LinkError) else error)
        finally:
            self._io.link.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @abstractmethod
    def _begin(self) -> None:
        """Make sure that the channel can be used, and that old errors are not taken for ours."""

    @abstractmethod
    def _set_up(self, sweep: Sweep) -> tuple[float, int]:
        """Apply the sweep with correction off. Returns the IF bandwidth and the averages in force."""

    @abstractmethod
    def _frequencies(self) -> Reals: ...

    @abstractmethod
    def _is_corrected(self) -> bool: ...

    @abstractmethod
    def _acquire(self, quantities: Sequence[Quantity], raw: Sweep | None) -> dict[Quantity, Complexes]:
        """Raw data for the sweep that was set up or, with None, corrected data. It triggers by `_sweep`."""

    def _abort(self) -> None:  # noqa: B027
        """Most need nothing sent: reopening the link ends an 8510's sweep, and the next trigger an R&S's."""

    def _leave(self) -> None:  # noqa: B027
        """Most free their front panel when the link closes."""

    def _select_extenders(self, extenders: Extenders) -> None:
        """With the source off, set the analyser up for them. Most have that done on the front panel."""
        self._require_extenders_selected(extenders)

    def _require_reach(self, extenders: Extenders, band: tuple[float, float]) -> None:  # noqa: B027
        """Make sure that this band would not come out of the analyser's own ports."""

    def _require_extenders_selected(self, extenders: Extenders) -> None:  # noqa: B027
        """Check that set-up, as far as the analyser can be asked. This changes nothing."""

    def _sweep(self, trigger_and_query: str, expected_seconds: float) -> None:
        self.source.require_safe()
        self._io.sweep(trigger_and_query, expected_seconds)

    def _unfit(self, how: str) -> NotCalibrated:
        return NotCalibrated(
            f"The analyser's own two-port correction {how} on channel {self._io.channel}. Calibrate both "
            "ports on its front panel, at the settings to be used, or use a calibration made by wglab."
        )

    def _require_possible(self, sweep: Sweep) -> None:
        if self.extenders:
            self.extenders.require_in_band(sweep)
            self._require_drivable(self.extenders)

    def _require_drivable(self, extenders: Extenders) -> None:
        model = self.identity.model
        if extenders.mode not in self.extender_modes:
            raise InputError(
                f"wglab cannot drive extenders in {extenders.mode} mode on the {model}. "
                'Set them up on its front panel, and put mode = "test-set" in [extenders].'
            )
        offer = 'If its ports 3 and 4 give the LO, put mode = "frequency-offset". Otherwise'
        otherwise = offer if "frequency-offset" in self.extender_modes else "So"
        if extenders.lo_limit_dbm is not None and not self.source.gives_lo():
            raise InputError(
                f"wglab cannot read the LO's power on the {model} in {extenders.mode} mode. "
                f"{otherwise} check it yourself, and remove lo_limit_dbm and lo_dbm from [extenders]."
            )
        if extenders.lo_side and not (self._sets_lo_side or extenders.mode == "frequency-offset"):
            raise InputError(
                f"wglab cannot set the LO's side on the {model} in {extenders.mode} mode. "
                f"{otherwise} set it on the front panel, and remove lo_side from [extenders]."
            )

    def _require_frequencies(self, sweep: Sweep) -> None:
        found = self._frequencies()
        if len(found) != sweep.points or not np.allclose(found, sweep.frequencies, _FREQUENCY_TOLERANCE, 1):
            raise BenchError(
                f"The analyser sweeps {describe(found)}, not the {sweep.points} from {ghz_band(sweep.band)} "
                "asked for. Check that it is set up for this band and that nobody changed it; then try again."
            )

    def _front_panel_sweep(self) -> Reals:
        frequencies = self._frequencies()
        if not (frequencies[0] > _LOWEST_FREQUENCY and (np.diff(frequencies) > 0).all()):
            raise BenchError(
                "The analyser's sweep does not rise in frequency. "
                "On its front panel choose a frequency sweep, with no segments that overlap or touch."
            )
        if self.extenders and not is_inside((frequencies[0], frequencies[-1]), self.extenders.band):
            raise BenchError(
                f"The analyser sweeps {describe(frequencies)}, but the {self.extenders.name} extenders cover "
                f"{ghz_band(self.extenders.band)}. Calibrate it within their band."
            )
        return frequencies

    @property
    def _one_path(self) -> bool:
        return bool(self.extenders and self.extenders.one_path)

    @property
    def _s_parameters(self) -> tuple[Quantity, ...]:
        return ("S11", "S21") if self._one_path else ("S11", "S21", "S12", "S22")

    def _raw(self, sweep: Sweep, quantities: Sequence[Quantity]) -> dict[Quantity, Complexes]:
        sweep = self.configure(sweep)
        with self._talking():
            # As well as at the trigger: a new trace can make a channel that is sweeping drive another port.
            self.source.require_safe()
            self._require_as_configured(sweep)
            if self.extenders:
                self._require_extenders_selected(self.extenders)
            with self._changes.temporarily():
                traces = self._acquire(quantities, sweep)
            self._require_as_configured(sweep)
            return traces

    def _require_as_configured(self, sweep: Sweep) -> None:
        self._require_frequencies(sweep)
        self._changes.require_unchanged()

    def _two_port(self, frequencies: Reals, traces: Mapping[Quantity, Complexes], name: str) -> skrf.Network:
        s = np.full((len(frequencies), 2, 2), complex(np.nan, np.nan))
        for quantity, trace in traces.items():
            s[:, int(quantity[1]) - 1, int(quantity[2]) - 1] = trace
        return self._network(frequencies, s, name)

    def _network(self, frequencies: Reals, s: Complexes, name: str) -> skrf.Network:
        return to_network(frequencies, s, name, self.identity.provenance)

    @contextmanager
    def _talking(self) -> Iterator[None]:
        """After anything but a clean end, Ctrl-C included, a reply may still be on its way."""
        if self._interrupted:
            self._io.link.close()
            self._abort()
            self._io.errors()
        self._interrupted = True
        yield
        self._interrupted = False

    def _start_afresh(self) -> None:
        """Go back to the settings that were found. If that changes any, the source stays off."""
        self._configured = {}
        with self._talking():
            if self._changes:
                self.source.silence()
                self._changes.undo()
            self._begin()

    def _finish(self) -> None:
        if self._changes or self.source.engaged:
            self.restore()
        self._leave()

    def _finish_or_warn(self, refusal: WglabError | None = None) -> None:
        try:
            self._finish()
        except WglabError as error:
            refusal = refusal or error
        except KeyboardInterrupt:
            warn(_UNRESTORED)
            raise
        if refusal:
            warn(f"{_UNRESTORED} {refusal}")


def ratio(numerator: Complexes | float, denominator: Complexes) -> Complexes:
    """0 where there is no signal."""
    return np.divide(numerator, denominator, out=np.zeros_like(denominator), where=denominator != 0)
