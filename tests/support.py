"""Where the test data is, and helpers that many tests share."""

from pathlib import Path

import numpy as np
import pytest

from design.common.arrays import to_network

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
REFERENCE = DATA / "reference"
EXAMPLES = ROOT / "examples"

# Other labs' files may not be redistributed. The tests that read them run where they are present.
REAL_DATA = ROOT.parent / "shared" / "real-data"
needs_real_data = pytest.mark.skipif(not REAL_DATA.is_dir(), reason="other labs' files are not present")


def reference_names(kind):
    """The reference cases that are "2-D" or "3-D"."""
    files = sorted(REFERENCE.glob("*.s2p"))
    return [file.stem for file in files if kind in file.read_text(encoding="utf-8").partition("\n")[0]]


def reference_response(name):
    """Read without the project's reader, so that a fault there cannot hide one in a solver."""
    rows = np.loadtxt(REFERENCE / f"{name}.s2p", comments=["!", "#"])
    s = (rows[:, 1::2] + 1j * rows[:, 2::2]).reshape(-1, 2, 2).transpose(0, 2, 1)
    return to_network(rows[:, 0] * 1e9, s, name)


def lopsided_network(frequencies, seed=0):
    """A passive device whose four parameters all differ, so that any swap of ports shows."""
    rng = np.random.default_rng(seed)
    position = (np.asarray(frequencies) - frequencies[0]) / (frequencies[-1] - frequencies[0])
    size = np.array([[0.25, 0.35], [0.7, 0.12]])
    phase = rng.uniform(0, 2 * np.pi, (2, 2)) - position[:, None, None] * rng.uniform(2, 9, (2, 2))
    return to_network(np.asarray(frequencies), size * np.exp(1j * phase), "lopsided")


def chebyshev_rejection_db(order, return_loss_db, lowpass):
    """The prototype's attenuation outside its passband."""
    growth = np.cosh(order * np.arccosh(np.maximum(np.abs(lowpass), 1)))
    return 20 * np.log10(np.hypot(1, growth / np.sqrt(10 ** (return_loss_db / 10) - 1)))
