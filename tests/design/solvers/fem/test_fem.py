from dataclasses import replace

import numpy as np
import pytest

import design
from design.common.units import GHZ, MM
from design.errors import InputError
from design.filter.geometry import Stack
from design.filter.walls import Walls
from design.solvers import fem, solve
from design.solvers.fem.domain import Domain, snapped
from design.solvers.fem.settings import Settings
from tests.design.shapes import WR10, A, B, layer, stack
from tests.support import DATA, REFERENCE, reference_names, reference_response

pytest.importorskip("ngsolve")

# TE20 travels above 118 GHz, and TE11 and TM11 above 132 GHz.
BAND = np.linspace(75, 140, 27) * GHZ
LOPSIDED = stack(
    layer(0.2, (1.3, B, 0.3)),
    layer(1.6, (2.8, B)),
    layer(0.3, (1.0, B, -0.5)),
    walls=Walls(1e6),
    cutter=("y", 0.25),
)
WINDOW = stack(layer(0.4, (1.5, 0.7, 0.3, 0.15)))


def difference(first, second):
    return np.abs(first - second).max()


def reference(name):
    return design.load(REFERENCE / f"{name}.toml").stack(), reference_response(name)


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(
            name, marks=() if name in ("wr10-iris-5", "wr10-offset-iris", "ku-post-4") else pytest.mark.slow
        )
        for name in reference_names("2-D")
    ],
)
def test_the_planar_references(name):
    filter, expected = reference(name)
    assert difference(fem.solve([filter], expected.f)[0], expected.s) < 0.003


def test_a_plain_lossy_guide_has_the_closed_form():
    plain = stack(layer(20, (A, B)), walls=Walls(1e6))
    (s,) = fem.solve([plain], BAND)
    assert difference(s[:, 1, 0], np.exp(-WR10.gamma(BAND, plain.walls) * 20 * MM)) < 1e-4
    assert np.abs(s[:, 0, 0]).max() < 1e-3


def test_it_agrees_with_mode_matching_where_a_second_mode_travels():
    fed = replace(LOPSIDED, feed_lengths=(1 * MM, 3 * MM))
    solution = fem.solve_with_error(fed, BAND)
    assert difference(solution.s, solve([fed], BAND, "fine", "hplane")[0]) < 0.003
    assert difference(solution.s, solve([fed], BAND, solver="fem")[0]) < 1e-9


def test_its_own_error_covers_the_true_one():
    solution = fem.solve_with_error(LOPSIDED, BAND, "draft")
    assert 1e-7 < difference(solution.s, fem.solve([LOPSIDED], BAND, "fine")[0]) < solution.error < 0.05


def test_the_sweep_gives_what_a_solve_at_one_frequency_does():
    filter, expected = reference("wr10-iris-5-stopband")
    (swept,) = fem.solve([filter], expected.f, "draft")
    (alone,) = fem.solve([filter], expected.f[-1:], "draft")
    assert difference(swept[-1], alone) < 1e-5


def test_a_band_too_wide_for_one_basis_is_split(monkeypatch):
    (whole,) = fem.solve([LOPSIDED], BAND, "draft")
    monkeypatch.setattr("design.solvers.fem.sweep.MAX_BASIS", 45)
    assert 0 < difference(fem.solve([LOPSIDED], BAND, "draft")[0], whole) < 1e-5


def test_edge_elements_are_lossless_and_reciprocal_and_see_a_window_as_inductive():
    (s,) = fem.solve([stack(layer(0.1, (1.0, 1.0)), layer(0.2, (1.4, 0.9)))], BAND[:15], "draft")
    assert difference(s.conj().transpose(0, 2, 1) @ s, np.eye(2)) < 1e-9
    assert difference(s[:, 0, 1], s[:, 1, 0]) < 1e-9
    assert (s[:, 0, 0].imag > 0).all()


@pytest.mark.slow
def test_edge_elements_give_the_planar_answer_with_loss_and_radii(monkeypatch):
    (planar,) = fem.solve([LOPSIDED], BAND)
    monkeypatch.setattr(Stack, "is_h_plane", False)
    assert difference(fem.solve([LOPSIDED], BAND)[0], planar) < 0.003


@pytest.mark.slow
def test_the_ports_absorb_every_mode_that_travels(monkeypatch):
    (near,) = fem.solve([WINDOW], BAND, "draft")
    monkeypatch.setattr("design.solvers.fem.domain._LEAD_PER_WIDTH", 0.7)
    assert difference(fem.solve([WINDOW], BAND, "draft")[0], near) < 0.01
    assert (np.abs(near[-1, :, 0]) ** 2).sum() < 0.95


@pytest.mark.slow
@pytest.mark.parametrize("name", ["q-stepped-9-sharp", "d-block-1"])
def test_the_solid_references(name):
    filter, expected = reference(name)
    assert difference(fem.solve([filter], expected.f)[0], expected.s) < 0.04


@pytest.mark.parametrize("name", reference_names("3-D"))
def test_the_converged_responses_lie_within_both_errors_of_the_references(name):
    files = [folder / f"{name}.s2p" for folder in (DATA / "converged", REFERENCE)]
    errors = [float(file.read_text(encoding="utf-8").partition("\n")[0].split()[-1]) for file in files]
    ours, theirs = (np.loadtxt(file, comments=["!", "#"])[:, 1:].copy().view(complex) for file in files)
    assert difference(ours, theirs) < 2 * max(errors)


def test_a_stack_too_large_is_refused_before_it_is_meshed(monkeypatch):
    monkeypatch.setattr("design.solvers.fem.response.mesh_of", pytest.fail)
    with pytest.raises(InputError, match=r"need about \S+ GB .* GB is free"):
        fem.solve([stack(layer(500, (400, 400)))], BAND)


@pytest.mark.parametrize("wider", [0.00001, 0.004])
def test_walls_that_nearly_line_up_are_meshed(wider):
    from design.solvers.fem.meshing import mesh_of

    shallow = snapped(stack(layer(1, (A + wider, 0.6)), cutter=("x", 0.2)))
    assert shallow.layers[0].openings[0].width == pytest.approx((A + round(wider, 3)) * MM, abs=1e-12)
    assert 0 < mesh_of(Domain(shallow), 3 * MM, Settings(3, 1, 5)).ne < 3000
