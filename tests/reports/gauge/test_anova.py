"""The variance components against a published study, plain least squares, and variances that were planted."""

import math

import numpy as np
import pytest

from reports.gauge import anova
from reports.gauge.anova import variance_components
from reports.gauge.study import MetricStudy

pytestmark = pytest.mark.filterwarnings("error")

# The worked example of AIAG, Measurement Systems Analysis, 4th edition (2010). A row is a part: three trials
# by appraiser A, then by B, then by C. Readings and results are as others quote them from the manual.
AIAG = np.array(
    [
        [0.29, 0.41, 0.64, 0.08, 0.25, 0.07, 0.04, -0.11, -0.15],
        [-0.56, -0.68, -0.58, -0.47, -1.22, -0.68, -1.38, -1.13, -0.96],
        [1.34, 1.17, 1.27, 1.19, 0.94, 1.34, 0.88, 1.09, 0.67],
        [0.47, 0.50, 0.64, 0.01, 1.03, 0.20, 0.14, 0.20, 0.11],
        [-0.80, -0.92, -0.84, -0.56, -1.20, -1.28, -1.46, -1.07, -1.45],
        [0.02, -0.11, -0.21, -0.20, 0.22, 0.06, -0.29, -0.67, -0.49],
        [0.59, 0.75, 0.66, 0.47, 0.55, 0.83, 0.02, 0.01, 0.21],
        [-0.31, -0.20, -0.17, -0.63, 0.08, -0.34, -0.46, -0.56, -0.49],
        [2.26, 1.99, 2.01, 1.80, 2.12, 2.19, 1.77, 1.45, 1.87],
        [-1.36, -1.25, -1.31, -1.68, -1.62, -1.50, -1.49, -1.77, -2.16],
    ]
).reshape(10, 3, 3)


def layout(counts):
    """The part and the appraiser of each reading."""
    return (index.ravel().repeat(np.ravel(counts)) for index in np.indices(np.shape(counts)))


def analysed(values, counts):
    return variance_components(np.ravel(values), *(index.astype(str) for index in layout(counts)))


def planted(rng, counts, sigmas):
    part, appraiser = layout(counts)
    sizes = counts.shape[0], counts.shape[1], counts.shape, len(part)
    of_part, of_appraiser, mixed, error = (rng.normal(0, *each) for each in zip(sigmas, sizes, strict=True))
    return of_part[part] + of_appraiser[appraiser] + mixed[part, appraiser] + error


def variances(found):
    return [found.part, found.appraiser, found.interaction, found.repeatability]


def test_the_example_of_the_aiag_manual():
    found = analysed(AIAG, np.full((10, 3), 3))
    assert {name: (round(squares, 4), degrees) for name, (squares, degrees) in found.terms.items()} == {
        "part": (88.3619, 9),
        "appraiser": (3.1673, 2),
        "interaction": (0.3590, 18),
        "repeatability": (2.7589, 60),
    }
    assert found.pooled
    published = {"repeatability": 0.199933, "reproducibility": 0.226838, "gauge": 0.302373, "part": 1.042327}
    assert {name: found.sigmas[name] for name in published} == pytest.approx(published, abs=2e-6)
    assert found.categories == 4
    assert list(found.offsets.values()) == pytest.approx(AIAG.mean(axis=(0, 2)) - AIAG.mean())


def test_a_kilohertz_beside_a_hundred_gigahertz():
    small, large = (analysed(values, np.full((10, 3), 3)) for values in (AIAG, 1e11 + 1e3 * AIAG))
    assert np.divide(variances(large), 1e6) == pytest.approx(variances(small), rel=1e-6)


def test_balanced_data_with_an_interaction_gives_the_textbook_estimates():
    counts = np.full((8, 4), 3)
    y = planted(np.random.default_rng(1), counts, (3, 2, 1, 0.5)).reshape(8, 4, 3)
    cells = y.mean(2)
    part, appraiser = 12 * cells.mean(1).var(ddof=1), 24 * cells.mean(0).var(ddof=1)
    mixed = 3 * ((cells - cells.mean(0) - cells.mean(1)[:, None] + y.mean()) ** 2).sum() / 21
    error = y.var(2, ddof=1).mean()
    found = analysed(y, counts)
    assert not found.pooled
    assert variances(found) == pytest.approx(
        [(part - mixed) / 12, (appraiser - mixed) / 24, (mixed - error) / 3, error]
    )


@pytest.mark.parametrize("seed", range(6))
def test_unbalanced_data_against_full_projections(seed):
    rng = np.random.default_rng(seed)
    counts = rng.integers(0, 4, (12, 5))
    if seed % 2:  # Two teams that share no part.
        counts[:6, :2] = counts[6:, 2:] = 0
    y, (part, appraiser) = planted(rng, counts, (9, 9, 1, 0.2)), layout(counts)
    marks = [np.eye(60)[index] for index in (part, appraiser, 5 * part + appraiser)] + [np.eye(len(y))]
    parts, appraisers, cells, every, both = (
        z @ np.linalg.pinv(z, rcond=1e-9) for z in (*marks, np.hstack(marks[:2]))
    )
    forms = both - appraisers, both - parts, cells - both, every - cells
    expected = [[np.trace(z.T @ form @ z) for z in marks] for form in forms]
    found = analysed(y, counts)
    assert variances(found) == pytest.approx(
        np.linalg.solve(expected, [y @ form @ y for form in forms]).clip(0)
    )
    assert bool(found.offsets) == (seed % 2 == 0)


@pytest.mark.parametrize("balanced", [True, False])
@pytest.mark.parametrize("sigmas", [(3, 1.5, 1, 0.5), (3, 1.5, 0, 0.5)])
def test_planted_variances_come_back(balanced, sigmas):
    rng = np.random.default_rng(7)
    counts = np.full((12, 4), 2) if balanced else rng.choice([0, 1, 1, 2, 5], (12, 4))
    found = np.array([variances(analysed(planted(rng, counts, sigmas), counts)) for _ in range(400)])
    # An interaction that is not there is kept in one study of four, which costs a few percent of the error.
    allowed = 4 * found.std(0) / 20 + 0.08 * sigmas[3] ** 2
    assert (abs(found.mean(0) - np.square(sigmas)) < allowed).all()
    assert (allowed < 0.2 * np.maximum(np.square(sigmas), 0.25)).all()


def test_an_interaction_that_is_not_there_is_pooled_as_often_as_the_level_says():
    rng = np.random.default_rng(3)
    counts = rng.integers(0, 4, (10, 3))
    pooled = [analysed(planted(rng, counts, (3, 1, 0, 1)), counts).pooled for _ in range(400)]
    assert np.mean(pooled) == pytest.approx(1 - anova.POOL_ABOVE, abs=0.07)


def test_what_the_readings_cannot_tell_is_not_zero():
    for counts in ([[2], [2]], [[2, 0], [0, 2]]):
        found = analysed([1.0, 2, 5, 6], counts)
        assert found.repeatability == pytest.approx(0.5)
        assert math.isnan(found.sigmas["gauge"])
        assert found.categories is None
    assert np.isnan(variances(analysed([1.0, 2], [[1, 1]]))[:2]).all()
    once_each = analysed(AIAG[..., 0], np.ones((10, 3), int))
    assert (once_each.pooled, once_each.degrees) == (True, 18)
    assert analysed(np.ones(8), np.full((2, 2), 2)).sigmas["total"] == 0


@pytest.mark.parametrize(
    ("bounds", "share", "rating"),
    [
        ((-4, 4), 6 * 0.302373 / 8, "conditional"),
        ((-math.inf, 12), 3 * 0.302373 / 10, "acceptable"),
        ((-1, math.inf), 3 * 0.302373 / 3, "unacceptable"),
        ((3, math.inf), math.nan, "mean beyond limit"),
        ((-math.inf, math.inf), math.nan, "no limit"),
    ],
)
def test_the_share_of_the_tolerance(bounds, share, rating):
    study = MetricStudy("loss_db", "Loss", 90, 10, 10, 2.0, bounds, analysed(AIAG, np.full((10, 3), 3)))
    assert study.of_tolerance["gauge"] == pytest.approx(share, rel=1e-5, nan_ok=True)
    assert study.rating == rating


def test_readings_that_never_differ_earn_no_rating():
    found = analysed(AIAG[:, :1, :1].repeat(9), np.full((10, 3), 3))
    assert MetricStudy("loss_db", "Loss", 90, 10, 10, 2.0, (-9, 9), found).rating == "no scatter"
