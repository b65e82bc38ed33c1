"""A small version of benchmarks/calibration.py, with tolerances from its Monte Carlo error."""

import numpy as np
import pytest
from scipy import stats

import epinet_engine as epinet
from benchmarks.calibration_tables import markdown
from benchmarks.trials import Experiment, parameter_summary, run_trial, seeds_that_take_off

pytestmark = pytest.mark.long
OUTBREAKS = 24


@pytest.fixture(scope="module")
def trials():
    experiment = Experiment("Growing", epinet.preset("growing"))
    return [run_trial(experiment, "collapsed", seed) for seed in seeds_that_take_off(experiment.scenario, 0, OUTBREAKS)]


def test_intervals_cover_the_truth(trials):
    assert [trial.error for trial in trials if trial.error] == []
    coverage = parameter_summary(trials)["coverage"]
    assert coverage.min() * OUTBREAKS >= stats.binom.ppf(0.001 / len(coverage), OUTBREAKS, 0.95)
    assert coverage.mean() == pytest.approx(0.95, abs=0.04)


def test_a_growing_outbreak_does_not_bias_beta_or_phi(trials):
    for parameter in ("beta", "phi"):
        rows = [trial.estimates.set_index("parameter").loc[parameter] for trial in trials]
        assert stats.binomtest(sum(row["estimate"] > row["truth"] for row in rows), OUTBREAKS).pvalue > 0.001


def test_exposure_intervals_and_infector_probabilities_are_honest(trials):
    covered, cases = np.sum([trial.exposures for trial in trials], axis=0)
    assert covered / cases == pytest.approx(0.9, abs=0.03)
    candidates, stated, right = np.sum([trial.sources for trial in trials], axis=0)
    assert (np.abs(right - stated) < 4 * np.sqrt(stated * (1 - stated / candidates)) + 2).all()


def test_the_report_has_no_gaps(trials):
    brief, full = markdown({"growing": "Growing"}, {("growing", "collapsed"): trials}, 0)
    assert f"| Growing | default | {OUTBREAKS} |" in full and "| Growing | " in brief
    assert "nan" not in brief + full
