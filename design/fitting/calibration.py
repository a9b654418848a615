"""What a calibration, and flanges that sit off centre, leave in a corrected measurement.

To first order that is S + D + S M S + T S, with the directivities D and the matches M at the two flanges, and
a tracking T for each trace. Each is a polynomial along the sweep, whose coefficients have normal priors.
"""

from itertools import product

import numpy as np
from numpy.polynomial.legendre import legvander

from design.common import Complexes, Reals

# As rms values, of an ordinary TRL: directivity and match of -44 dB, and tracking of 0.03 dB and 1.1 degrees.
USUAL_CALIBRATION = 0.006
_TRACKING = (0.0035, 0.02j)
_REFLECTION_TERMS, _TRACKING_TERMS = 9, 3


def calibration_terms(bare: Complexes, feeds: Complexes, f: Reals) -> Complexes:
    """The change of S [term, frequency, 2, 2] for one sigma of each, behind feeds [frequency, port]."""
    s, unit = bare * feeds[:, :, None] * feeds[:, None, :], np.eye(2)
    reflections = [np.outer(unit[port], unit[port]) + 0 * s for port in (0, 1)]
    reflections += [s[:, :, port, None] * s[:, None, port, :] for port in (0, 1)]
    trackings = [np.outer(unit[to], unit[source]) * s for to, source in product((0, 1), repeat=2)]
    parts = USUAL_CALIBRATION / 2**0.5 * np.array([1, 1j])
    terms = product(reflections, parts, _polynomials(f, _REFLECTION_TERMS))
    more = product(trackings, _TRACKING, _polynomials(f, _TRACKING_TERMS))
    return np.array([change * size * along[:, None, None] for change, size, along in (*terms, *more)])


def _polynomials(f: Reals, count: int) -> Reals:
    """Legendre's, scaled so that their mean squares add up to 1."""
    along = 2 * (f - f[0]) / np.ptp(f) - 1
    return (legvander(along, count - 1) * np.sqrt((2 * np.arange(count) + 1) / count)).T
