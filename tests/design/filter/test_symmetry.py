import pytest

from design.filter.geometry import is_mirrored
from tests.design.shapes import layer


@pytest.mark.parametrize(
    ("layers", "planes"),
    [
        ([layer(1, (1, 0.5))], "xyz"),
        ([layer(1, (1, 0.5, 0.001))], "yz"),
        ([layer(1, (1, 0.5, 0, 0.001))], "xz"),
        ([layer(1, (0.5, 0.5, 0.6), (0.5, 0.5, -0.6))], "xyz"),
        ([layer(1, (0.5, 0.5, 0.6), (0.501, 0.5, -0.6))], "yz"),
        ([layer(1, (0.5, 0.3, 0.6, 0.2), (0.5, 0.3, -0.6, -0.2))], "z"),
        ([layer(1, (1, 0.5)), layer(2, (2, 1)), layer(1, (1, 0.5))], "xyz"),
        ([layer(1, (1, 0.5)), layer(2, (2, 1)), layer(1.001, (1, 0.5))], "xy"),
        ([layer(1, (0.5, 0.5, 0.6)), layer(1, (0.5, 0.5, 0.6), (0.5, 0.5, -0.6))], "y"),
    ],
)
def test_the_mirror_planes_are_found(layers, planes):
    assert "".join(axis for axis in "xyz" if is_mirrored(layers, axis)) == planes
