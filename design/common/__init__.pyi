from .arrays import Complexes as Complexes, Reals as Reals, decibels as decibels, to_network as to_network
from .progress import Progress as Progress, silent as silent
from .units import (
    GHZ as GHZ,
    MM as MM,
    UM as UM,
    C as C,
    ghz as ghz,
    ghz_band as ghz_band,
    mm as mm,
    to_mm as to_mm,
)
