"""Coupling matrices for the terminal."""

import math

from design.common import GHZ, ghz_band
from design.common.marks import FROM_SIMULATED_DATA
from design.coupling import CouplingMatrix, Extraction, Lowpass
from lab.cli import terminal


def show_matrix(matrix: CouplingMatrix, lowpass: Lowpass | None) -> None:
    rows = [
        (label, *(f"{value: .4f}" if value else " 0" for value in row))
        for label, row in zip(matrix.labels, matrix.m, strict=True)
    ]
    terminal.table(("", *(f" {label}" for label in matrix.labels)), rows)
    if lowpass:
        width = lowpass.fractional_bandwidth
        source, load = (1 / (width * (port**2).sum()) for port in matrix.m[[0, -1], 1:-1])
        terminal.say(
            f"\nCoupling coefficient k = {width:.5g} x M. External Q: {source:.4g} in, {load:.4g} out."
        )


def show_extraction(found: Extraction, simulated: bool) -> None:

    def q_text(q: float) -> str:
        return f"{q:.0f}" if math.isfinite(q) else "no loss seen"

    if simulated:
        terminal.say(FROM_SIMULATED_DATA)
    terminal.say(
        f"Folded matrix for {ghz_band(found.lowpass.passband)}; transmission zeros: {found.fit.zeros}.\n"
    )
    show_matrix(found.matrix, found.lowpass)
    if found.matrix.dispersion:
        terminal.say(f"Couplings change by {found.matrix.dispersion:+.1%} from the centre to the upper edge.")
    terminal.say()
    rows = [
        (number, f"{f / GHZ:.6f}", f"{(f - found.lowpass.centre) / 1e6:+.3f}", q_text(q))
        for number, (f, q) in enumerate(zip(found.resonances, found.resonator_qs, strict=True), 1)
    ]
    terminal.table(("Resonator", "Frequency (GHz)", "Detuning (MHz)", "Unloaded Q"), rows)
    terminal.say(f"\nUnloaded Q overall: {q_text(found.unloaded_q)}.")
    terminal.say("Delay removed: {:.1f} ps at port 1, {:.1f} ps at port 2.".format(*found.delays * 1e12))
    terminal.say(f"The matrix gives |S| within {found.error:.4f} from {ghz_band(found.band)}.")
