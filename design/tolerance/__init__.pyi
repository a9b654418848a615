from .centring import centre_design as centre_design
from .cluster import dask_executor as dask_executor
from .model import Spread as Spread, Tolerances as Tolerances, draw_units as draw_units
from .monte_carlo import predict_yield as predict_yield
from .study import YieldStudy as YieldStudy
