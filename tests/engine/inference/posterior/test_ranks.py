"""A part of the simulation-based calibration in benchmarks/posterior."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.posterior.features import feature_experiments
from benchmarks.posterior.trials import run_trial, uniformity


@pytest.mark.long
@pytest.mark.parametrize(("feature", "studies"), [("tests", 40), ("recruited", 30), ("all", 16)])
def test_the_truth_is_one_more_draw(feature, studies):
    trials = [run_trial(feature_experiments()[feature], seed, 40, chains=1) for seed in range(studies)]
    ranks = pd.DataFrame([trial.ranks for trial in trials])
    assert uniformity(ranks)[1] > 0.005
    covered, exposures = np.sum([trial.exposures_covered for trial in trials], axis=0)
    assert 0.83 < covered / exposures < 0.94
    # Ranks are uniform for a sampler that ignores the data, too.
    assert np.median([trial.narrowing["incubation_mean"] for trial in trials]) < 0.9
