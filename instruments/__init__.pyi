from . import calibration as calibration, files as files, simulator as simulator
from .bench import Bench as Bench, load_bench as load_bench
from .checkout import check_bench as check_bench, replay_check as replay_check
from .drivers import Analyser as Analyser, open_analyser as open_analyser
from .extenders import Extenders as Extenders
from .sweeps import Segment as Segment, Sweep as Sweep
