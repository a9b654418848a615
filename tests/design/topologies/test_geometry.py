import pytest

import design
from design.errors import InputError
from design.filter.file import loads
from tests.design.topologies.test_gallery import numbers
from tests.support import EXAMPLES, REFERENCE


def filter_of(topology, keys, dimensions):
    text = f'topology = "{topology}"; guide = "WR-10"; {keys}; [dimensions]; {dimensions}'
    return loads(text.replace("; ", "\n"))


def test_offset_irises_give_the_reference_case():
    filter = filter_of(
        "iris",
        "",
        "iris_widths_mm = [1.3, 1.0, 1.25]; cavity_lengths_mm = [1.6, 1.65]; "
        "iris_thicknesses_mm = [0.2, 0.15, 0.2]; iris_offsets_mm = [0.3, -0.5, 0.1]",
    )
    reference = design.load(REFERENCE / "wr10-offset-iris.toml")
    assert numbers(filter.stack()) == pytest.approx(numbers(reference.stack()), abs=1e-12)


def test_one_sided_irises_and_their_cavities_share_a_wall():
    keys = "iris_thickness_mm = 0.1; one_sided = true; cavity_width_mm = 3"
    stack = filter_of("iris", keys, "iris_widths_mm = [1.3, 1.0]; cavity_lengths_mm = [1.6]").stack()
    assert [layer.openings[0].x_span[0] for layer in stack.layers] == pytest.approx([-1.27e-3] * 3)


def test_mirror_images_are_tied_and_thicknesses_are_left_alone():
    filter = design.load(EXAMPLES / "gallery" / "wr8-iris-11.toml")
    keys = [[filter.entries[place].key for place in v.places] for v in filter.topology.variables(filter)]
    assert len(keys) == 12
    assert keys[1] == ["iris_widths[2]", "iris_widths[11]"]
    assert keys[-1] == ["cavity_lengths[6]"]


ONE = "cavity_lengths_mm = [1.5]"
IRIS, INSERT = "iris_thickness_mm = 0.1", "insert_thickness_mm = 0.05"


@pytest.mark.parametrize(
    ("topology", "keys", "dimensions", "reason"),
    [
        ("iris", IRIS, f"iris_widths_mm = [1]; {ONE}", "has 1 entries"),
        ("iris", IRIS, ONE, "iris_widths_mm is missing"),
        ("iris", IRIS, "iris_widths_mm = [1]", "cavity_lengths_mm is missing"),
        ("iris", "", f"iris_widths_mm = [1, 1]; {ONE}", "iris_thickness_mm is missing"),
        ("iris", IRIS, f"iris_widths_mm = [1, 3]; {ONE}", "Iris 2 is 3 mm wide"),
        ("iris", IRIS, f"iris_widths_mm = [1, 1]; iris_offsets_mm = [0, 1]; {ONE}", "Iris 2 reaches"),
        (
            "iris",
            IRIS,
            f"iris_widths_mm = [1, 1]; iris_thicknesses_mm = [0.1]; {ONE}",
            "thicknesses_mm has 1",
        ),
        (
            "insert",
            f"{INSERT}; insert_count = 2; insert_gap_mm = -0.01",
            f"insert_lengths_mm = [1, 1]; {ONE}",
            "overlap",
        ),
        (
            "insert",
            f"{INSERT}; insert_count = 3; insert_gap_mm = 1.3",
            f"insert_lengths_mm = [1, 1]; {ONE}",
            "span 2.75 mm",
        ),
        ("insert", f"{INSERT}; insert_gap_mm = 0.3", f"insert_lengths_mm = [1, 1]; {ONE}", "two or three"),
        ("strip", "strip_thickness_mm = 0.1", f"strip_widths_mm = [1, 2.6]; {ONE}", "closes a guide"),
        (
            "strip-insert",
            f"strip_thickness_mm = 0.1; {INSERT}",
            f"strip_widths_mm = [1, 1]; insert_lengths_mm = [1]; {ONE}",
            "insert_lengths_mm has 1 entries",
        ),
        ("post", "post_size_mm = 0.2", f"post_gaps_mm = [1, 1]; {ONE}", "post_counts has 0"),
        ("post", "post_size_mm = 0.2; post_counts = [2, 3]", f"post_gaps_mm = [1, 1]; {ONE}", "Row 2"),
        (
            "stepped-impedance",
            "",
            "section_widths_mm = [2]; section_heights_mm = [1]",
            "lengths_mm is missing",
        ),
    ],
)
def test_what_cannot_be_made_is_refused_with_the_reason(topology, keys, dimensions, reason):
    with pytest.raises(InputError, match=reason):
        filter_of(topology, keys, dimensions)
