"""The models that can be simulated, and their limits."""

from dataclasses import dataclass, replace
from typing import Literal

from design.errors import InputError, suggestion


@dataclass(frozen=True)
class Model:
    """`band` is in Hz without extenders. An IF bandwidth rounds up to one of `bandwidths`."""

    name: str
    family: Literal["PNA", "E836x", "E5080", "8510", "ZVA", "ZNA", "ZNB", "VectorStar", "S2VNA"]
    maker: str
    firmware: str
    band: tuple[float, float]
    ports: int
    max_points: int
    bandwidths: tuple[float, ...]
    max_averages: int
    power_dbm: tuple[float, float]
    preset_power_dbm: float
    options: str = ""


def _steps(mantissas: tuple[float, ...], top: float) -> tuple[float, ...]:
    return tuple(m * 10**decade for decade in range(7) for m in mantissas if m * 10**decade <= top)


_FINE = (1, 1.5, 2, 3, 5, 7)
_PNA_LOW = tuple(step for step in _steps(_FINE, 100e3) if step != 1.5)
_PNA = (*_PNA_LOW, 150e3, 200e3, 280e3, 360e3, 600e3, 1e6, 1.5e6, 2e6, 3e6, 5e6)
_E836X = (*(step for step in _PNA_LOW if step <= 30e3), 35e3, 40e3)
_N5245A = Model(
    name="N5245A",
    family="PNA",
    maker="Keysight Technologies",
    firmware="A.10.65.08",
    band=(10e6, 50e9),
    ports=4,
    max_points=100_001,
    bandwidths=_PNA,
    max_averages=65_536,
    power_dbm=(-30, 13),
    preset_power_dbm=-5,
    options="080,400",
)
_ZVA67 = Model(
    name="ZVA67",
    family="ZVA",
    maker="Rohde&Schwarz",
    firmware="3.60",
    band=(10e6, 67e9),
    ports=4,
    max_points=60_001,
    bandwidths=_steps((1, 2, 5), 1e6),
    max_averages=1000,
    power_dbm=(-40, 15),
    preset_power_dbm=-10,
)
_ZNA67 = replace(
    _ZVA67,
    name="ZNA67",
    family="ZNA",
    maker="Rohde-Schwarz",
    firmware="2.90",
    max_points=100_001,
    bandwidths=_steps(_FINE, 1.5e6),
)
_ZNB20 = replace(
    _ZNA67,
    name="ZNB20",
    family="ZNB",
    firmware="2.90.1.125",
    band=(100e3, 20e9),
    bandwidths=_steps(_FINE, 1e6),
)
_E5080B = replace(
    _N5245A,
    name="E5080B",
    family="E5080",
    firmware="A.20.10",
    band=(9e3, 20e9),
    ports=2,
    max_points=100_003,
    bandwidths=(*_PNA, 7e6, 10e6, 15e6),
    power_dbm=(-100, 20),
    preset_power_dbm=0,
    options="",
)
_MS4647B = Model(
    name="MS4647B",
    family="VectorStar",
    maker="ANRITSU",
    firmware="V2023.9.1",
    band=(10e6, 70e9),
    ports=2,
    max_points=25_000,
    bandwidths=_steps((1, 3), 1e6),
    max_averages=1024,
    power_dbm=(-30, 30),
    preset_power_dbm=-3,
)
_M5180 = Model(
    "M5180", "S2VNA", "CMT", "25.3.1/2", (300e3, 18e9), 2, 200_001, _steps(_FINE, 300e3), 999, (-55, 5), 0
)
_AGILENT = "Agilent Technologies"
_MODELS = (
    _N5245A,
    replace(_N5245A, name="N5225A", maker=_AGILENT, firmware="A.09.90.21", max_points=32_001),
    Model("E8361A", "E836x", _AGILENT, "A.06.04.32", (10e6, 67e9), 2, 16_001, _E836X, 1024, (-27, 5), -17),
    Model("8510C", "8510", "HP", "07.14", (45e6, 50e9), 2, 801, (10e3,), 4096, (-20, 15), 10),
    replace(_ZVA67, name="ZVA40", band=(10e6, 40e9)),
    _ZVA67,
    replace(_ZNA67, name="ZNA43", band=(10e6, 43.5e9)),
    _ZNA67,
    _ZNB20,
    _E5080B,
    replace(_E5080B, name="P5004B"),
    _MS4647B,
    _M5180,
)
MODELS = {model.name: model for model in _MODELS}
_ALIASES = {"PNA": "N5225A", "PNAX": "N5245A", "8510": "8510C", "ZVA": "ZVA67", "ZNA": "ZNA67"}
_ALIASES |= {"ZNB": "ZNB20", "E5080": "E5080B", "VECTORSTAR": "MS4647B"}


def find_model(name: str) -> Model:
    key = "".join(filter(str.isalnum, name.upper())).removeprefix("HP").removesuffix("4PORT")
    if model := MODELS.get(_ALIASES.get(key, key)):
        return model
    raise InputError(f"{name!r} is not a model that can be simulated. {suggestion(name, MODELS)}")
