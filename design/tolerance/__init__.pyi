from .centring import centre_design as centre_design
from .cluster import dask_executor as dask_executor
from .errors import draw_units as draw_units
from .model import Spread as Spread, Tolerances as Tolerances
from .monte_carlo import predict_yield as predict_yield
from .study import YieldStudy as YieldStudy
