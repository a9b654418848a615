from .dimensions import Dimensions as Dimensions, Entry as Entry, Group as Group, Kind as Kind
from .figures import Band as Band
from .filter import Filter as Filter
from .geometry import (
    COINCIDENT as COINCIDENT,
    Axis as Axis,
    Cutter as Cutter,
    Layer as Layer,
    Opening as Opening,
    Pin as Pin,
    Stack as Stack,
)
from .guides import Guide as Guide, standard_guide as standard_guide
from .limit import Limit as Limit
from .spec import Spec as Spec, Stopband as Stopband
from .walls import Walls as Walls
