from .ci_results import junit_xml as junit_xml, verdicts as verdicts
from .site import (
    write_figure as write_figure,
    write_site as write_site,
    write_tracking as write_tracking,
    write_unit as write_unit,
)
from .tracking.compensation import Compensation as Compensation, compensate as compensate
from .tracking.gathering import track as track
from .tracking.habits import Habits as Habits, learn_shop as learn_shop
from .tracking.history import History as History
