import json
from dataclasses import replace

import numpy as np
import pytest

import design
from design import Verdict
from design.common.units import GHZ
from design.filter.guides import Guide
from design.filter.spec import Spec, Stopband
from design.optimisation import optimise, refine
from design.simulation.response import full_wave
from design.verification import space_map, verify
from tests.support import EXAMPLES, REFERENCE

pytest.importorskip("ngsolve")

FILTER = design.load(EXAMPLES / "designs" / "wr10-iris-5.toml")
PASSBAND = Spec((100 * GHZ, 109 * GHZ), return_loss_db=5)


@pytest.fixture(scope="module")
def passing():
    return verify(replace(FILTER, spec=PASSBAND), accuracy="draft")


def test_both_solvers_find_the_same_return_loss(passing):
    (row,) = passing.comparisons
    assert row.fem_db == pytest.approx(row.modal_db, abs=0.02)
    assert (passing.verdict, passing.solvers_agree, passing.cautions) == (Verdict.PASS, True, [])
    assert json.loads(json.dumps(passing.as_dict(), allow_nan=False))["limits"][0]["fem_db"] == row.fem_db


def test_the_finite_elements_judge_the_spec_and_a_disagreement_is_told(passing):
    mismatched = passing.fem.copy()
    mismatched.s[:, 0, 0] = 0.9
    result = replace(passing, fem=mismatched, coarser=mismatched)
    assert result.verdict is Verdict.FAIL
    assert "The solvers differ" in result.cautions[-1]


def test_a_margin_within_the_error_is_told(passing):
    coarser = passing.fem.copy()
    coarser.s *= 1.5
    assert "more than its margin" in replace(passing, coarser=coarser).cautions[0]


def test_a_sweep_that_misses_a_band_does_not_pass():
    result = verify(FILTER, np.linspace(99, 110, 111) * GHZ, accuracy="draft")
    assert result.verdict is Verdict.NOT_MEASURED
    assert result.as_dict()["limits"][-1]["fem_db"] is None


def test_without_a_spec_the_solvers_must_agree():
    result = verify(design.load(REFERENCE / "wr10-offset-iris.toml"), accuracy="draft")
    assert result.verdict is Verdict.PASS
    assert replace(result, modal=result.modal.flipped()).verdict is Verdict.FAIL


@pytest.mark.slow
def test_space_mapping_makes_up_for_a_model_whose_guide_is_too_wide():
    def too_wide(filters, frequencies, accuracy):
        guide = Guide(1.01 * FILTER.guide.a, FILTER.guide.b)
        return full_wave([replace(filter, guide=guide) for filter in filters], frequencies, accuracy)

    spec = Spec((93 * GHZ, 95 * GHZ), return_loss_db=20, stopbands=(Stopband((100 * GHZ, 103 * GHZ), 28),))
    misled = refine(optimise(replace(FILTER, spec=spec, order=3)).filter, model=too_wide)
    assert misled.met
    assert verify(misled.filter, accuracy="draft").verdict is Verdict.FAIL
    finished = space_map(misled.filter, accuracy="draft", model=too_wide)
    assert finished.met
    assert design.assess(spec, design.simulate(finished.filter, finished.response.f)).verdict is Verdict.PASS
