"""Started at the truth, an exact sampler leaves the complete-data score at mean 0 however long it runs."""

from dataclasses import replace

import numpy as np
import pytest

import epinet_engine as epinet
from epinet_engine.inference.collapsed.sampler import build_model
from epinet_engine.inference.likelihood.hazard import hazard_steps
from epinet_engine.inference.likelihood.risk import recovery_counts
from epinet_engine.scenarios.parts import Network
from tests.engine.inference.reference import VARIANTS, true_history, true_parameters

PAPER = replace(epinet.preset("paper", people=50), index_cases=2)
LARGER = {name: replace(scenario, people=30, network=Network(mean_degree=4)) for name, scenario in VARIANTS.items()}


def scores(model, parameters, history):
    periods = history.periods
    transmission = model.transmission.objective(hazard_steps(model.data, periods), periods.onset)(parameters.theta)
    recoveries, ill_days = recovery_counts(model.data, periods)
    links = model.links.count(periods, parameters.link_effects)
    of_links = links.events[..., 0] - parameters.link_rates * links.at_risk[..., 0, 0]
    result = [*transmission.gradient[model.transmission.in_model], recoveries - parameters.gamma * ill_days]
    if model.study.design.latent_period and model.data.shortest == 0:
        exposed, phi = ~np.isnan(history.exposure), model.transmission.rates(parameters.theta).phi
        latent_days = (np.minimum(periods.onset, model.data.horizon) - history.exposure)[exposed].sum()
        result.append(np.isfinite(periods.onset[exposed]).sum() - phi * latent_days)
    return np.append(result, of_links)


def z_scores(scenario, outbreaks, link_terms="use", **observation):
    """Of the score after 20 scans, and of its change in them, which is the sharper test."""
    before, after = [], []
    for seed in range(outbreaks):
        outbreak = epinet.simulate(scenario, seed)
        model = build_model(epinet.observe(outbreak.study, **observation), epinet.FitSettings(link_terms=link_terms))
        parameters, history, rng = true_parameters(model, outbreak), true_history(outbreak), np.random.default_rng(seed)
        before.append(scores(model, parameters, history))
        for _ in range(20):
            history, _ = model.scan(rng, parameters, history)
        after.append(scores(model, parameters, history))
    samples = np.hstack((after, np.subtract(after, before)))
    return samples.mean(axis=0) / (samples.std(axis=0, ddof=1) + 1e-9) * np.sqrt(outbreaks)


@pytest.mark.long
@pytest.mark.parametrize(
    ("scenario", "outbreaks", "observation"),
    [
        (PAPER, 300, {}),
        (LARGER["latent"], 100, {"survey_interval": 12.0, "onset_resolution": 2.0}),
        (LARGER["bounded"], 100, {"survey_interval": 4.0, "onset_resolution": 2.0}),
        (LARGER["no latent period"], 100, {"survey_interval": 4.0, "onset_resolution": 2.0}),
    ],
    ids=["paper", "coarse onsets", "bounded latency", "no latent period"],
)
def test_the_scan_keeps_the_score_at_zero(scenario, outbreaks, observation):
    # About 200 z-scores in all, so ±4 gives a correct sampler a 1–2% chance of a false alarm.
    assert np.abs(z_scores(scenario, outbreaks, **observation)).max() < 4


@pytest.mark.long
def test_the_check_catches_a_sampler_without_the_link_terms():
    assert np.abs(z_scores(PAPER, 60, link_terms="ignore")).max() > 6


@pytest.mark.parametrize("observation", [{}, {"survey_interval": 4.0, "onset_resolution": 2.0}])
def test_counting_the_sure_links_once_gives_what_counting_them_all_does(observation):
    outbreak, rng = epinet.simulate(PAPER, 1), np.random.default_rng(1)
    model = build_model(epinet.observe(outbreak.study, **observation), epinet.FitSettings())
    assert 0 < len(model.links.doubtful[0].a) < len(model.links.spells.a)
    in_full, parameters = replace(model.links, doubtful=None), true_parameters(model, outbreak)
    history = true_history(outbreak)
    for _ in range(20):
        quick, full = (links.count(history.periods, parameters.link_effects) for links in (model.links, in_full))
        np.testing.assert_array_equal(quick.events, full.events)
        np.testing.assert_allclose(quick.at_risk, full.at_risk, rtol=1e-10)
        history, _ = model.scan(rng, parameters, history)


def test_links_counted_without_curvature_keep_their_totals_and_slopes():
    outbreak = epinet.simulate(epinet.preset("sociable", 60), 1)
    model = build_model(epinet.observe(outbreak.study), epinet.FitSettings())
    periods, effects = true_history(outbreak).periods, true_parameters(model, outbreak).link_effects
    assert (effects[0] != effects[1]).any()
    full, brief = (model.links.count(periods, effects, curvature=curvature) for curvature in (True, False))
    np.testing.assert_array_equal(brief.events, full.events)
    np.testing.assert_array_equal(brief.at_risk, full.at_risk[..., :1, :])
