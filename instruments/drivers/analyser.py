"""The one interface to every analyser, and the bookkeeping that puts an analyser back as it was found."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import ClassVar, Literal, Self

import numpy as np
import skrf

from design.common import Complexes, Reals, ghz_band, to_network
from design.errors import BenchError, InputError, WglabError, warn
from instruments.drivers.dialogue import Dialogue
from instruments.drivers.identity import Identity
from instruments.drivers.link import Link, LinkError
from instruments.extenders import Extenders, Mode
from instruments.sweeps import Sweep, describe

# The last two are the switch terms: a2/b2 with port 1 driving, and a1/b1 with port 2 driving.
Quantity = Literal["S11", "S12", "S21", "S22", "forward", "reverse"]

DEFAULT_TIMEOUT = 10.0
# An 8510 with extenders steps in multiples of a few hertz; no filter can tell.
_FREQUENCY_TOLERANCE = 1e-8
# Below this, an axis is of power or time.
_LOWEST_FREQUENCY = 1e3


class NotCalibrated(BenchError):
    """The analyser's own correction was asked for, and is off."""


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
    _driven_ports: ClassVar[tuple[int, ...]] = (1,)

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
        self._channel = channel
        self._undo: list[Callable[[], None]] = []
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
            above the extenders' limit.
        """
        self._require_possible(sweep)
        if self._interrupted or sweep not in self._configured:
            self.restore()
            with self._talking():
                self._begin()
                self._select_extenders()
                self._set_drive()
                if_bandwidth, averages = self._set_up(sweep)
                self._require_frequencies(sweep)
            actual = replace(sweep, if_bandwidth=if_bandwidth, averages=averages)
            if actual != sweep:
                warn(f"The nearest that the {self.identity.model} can do is {actual}. It will use that.")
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
        BenchError
            If the analyser's correction is off, its sweep does not rise in frequency, its power is above the
            extenders' limit, or it or the link fails.
        """
        self.restore()
        with self._talking(), self._temporarily():
            self._begin()
            self._require_safe_drive()
            traces = self._acquire(self._s_parameters, corrected=True)
            frequencies = self._frequencies()
        if not (frequencies[0] > _LOWEST_FREQUENCY and (np.diff(frequencies) > 0).all()):
            raise BenchError(
                "The analyser's sweep does not rise in frequency. "
                "On its front panel choose a frequency sweep, with no segments that overlap or touch."
            )
        return self._two_port(frequencies, traces, "corrected")

    def upload(self, sweep: Sweep, terms: Mapping[str, Complexes], name: str = "wglab") -> str:
        """Store error terms in a new cal set of a PNA, and leave it on their sweep with correction on.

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
            If the analyser is no PNA, a term lacks a finite value at any point, or `configure` refuses.
        BenchError
            If the analyser or the link fails.
        """
        raise InputError(f"Error terms can be uploaded to a PNA only, not to the {self.identity.model}.")

    def restore(self) -> None:
        """Undo every change. This happens by itself at the end of a `with` block.

        Raises
        ------
        BenchError
            If the link fails, or the analyser refuses a setting.
        """
        self._configured = {}
        interrupted = self._interrupted
        with self._talking():
            if interrupted:
                self._io.link.close()
                self._abort()
                self._io.errors()
            self._unwind(0)

    def close(self) -> None:
        """Restore the settings, with a warning if that fails, and drop the link."""
        try:
            if self._undo:
                self.restore()
        except WglabError as error:
            warn(f"The analyser's settings were not all restored; check them on its front panel. {error}")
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
    def _acquire(self, quantities: Sequence[Quantity], corrected: bool) -> dict[Quantity, Complexes]: ...

    @abstractmethod
    def _power(self, port: int) -> float: ...

    @abstractmethod
    def _set_power(self, port: int, dbm: float) -> None: ...

    def _abort(self) -> None:  # noqa: B027
        """Most need nothing sent: reopening the link ends an 8510's sweep, and the next trigger an R&S's."""

    def _select_extenders(self) -> None:  # noqa: B027
        """Most analysers have them chosen on the front panel."""

    def _require_correction(self, is_on: bool, wanted: bool) -> None:
        if wanted and not is_on:
            raise NotCalibrated(
                f"The analyser's own two-port correction is off on channel {self._channel}. "
                "Calibrate both ports on its front panel, or use a calibration made by wglab."
            )
        if is_on and not wanted:
            raise BenchError("The analyser's correction was turned on while raw data was taken. Try again.")

    def _require_possible(self, sweep: Sweep) -> None:
        if not self.extenders:
            return
        self.extenders.require_in_band(sweep)
        if self.extenders.mode not in self.extender_modes:
            raise InputError(
                f"wglab cannot drive extenders in {self.extenders.mode} mode on the {self.identity.model}. "
                'Set them up on its front panel, and put mode = "test-set" in [extenders].'
            )

    def _require_frequencies(self, sweep: Sweep) -> None:
        found = self._frequencies()
        if len(found) != sweep.points or not np.allclose(found, sweep.frequencies, _FREQUENCY_TOLERANCE, 1):
            raise BenchError(
                f"The analyser sweeps {describe(found)}, not the {sweep.points} from {ghz_band(sweep.band)} "
                "asked for. Check that it is set up for this band and that nobody changed it; then try again."
            )

    def _require_safe_drive(self) -> None:
        if not self.extenders or (limit := self.extenders.drive_limit_dbm) is None:
            return
        if (power := max(map(self._power, self._driven_ports))) > limit:
            raise BenchError(
                f"The analyser's power is {power:g} dBm, above the extenders' limit of {limit:g} dBm. "
                "Lower it on the front panel now."
            )

    def _set_drive(self) -> None:
        if self.extenders and (drive := self.extenders.drive_dbm) is not None:
            limit = self.extenders.drive_limit_dbm or 0.0
            for port in self._driven_ports:
                if (before := self._power(port)) <= limit:
                    self._undo.append(partial(self._set_power, port, before))
                else:
                    warn(f"The power was {before:g} dBm, above the extenders' limit. It stays at {drive:g}.")
                self._set_power(port, drive)
        self._require_safe_drive()

    @property
    def _s_parameters(self) -> tuple[Quantity, ...]:
        return ("S11", "S21") if self.extenders and self.extenders.one_path else ("S11", "S21", "S12", "S22")

    def _raw(self, sweep: Sweep, quantities: Sequence[Quantity]) -> dict[Quantity, Complexes]:
        self.configure(sweep)
        with self._talking(), self._temporarily():
            traces = self._acquire(quantities, corrected=False)
            self._require_frequencies(sweep)
            return traces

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
        self._interrupted = True
        yield
        self._interrupted = False

    @contextmanager
    def _temporarily(self) -> Iterator[None]:
        """Undo the changes made within. After a fault they wait for `restore`, which mends the link."""
        depth = len(self._undo)
        yield
        self._unwind(depth)

    def _unwind(self, depth: int) -> None:
        refusals = []
        while len(self._undo) > depth:
            try:
                self._undo[-1]()
            except LinkError:
                raise
            except BenchError as error:
                refusals.append(error)
            self._undo.pop()
        if refusals:
            raise refusals[0]
