"""The studies in which the posterior's coverage and speed are measured: a disease like COVID-19, in several places."""

from dataclasses import replace
from pathlib import Path

import epinet_engine as epinet
from benchmarks.posterior.trials import Experiment
from benchmarks.workplace import workplace_scenario
from epinet_engine.model.disease import Assay, Disease
from epinet_engine.model.parameters import declared
from epinet_engine.model.priors import Prior
from epinet_engine.scenarios.parts import Screening

_DISEASE = Disease(incubation="gamma", illness="gamma", presymptomatic="gamma", silent_infections=True)
_TRUTHS = {
    "incubation_mean": 5.0,
    "incubation_sd": 2.2,
    "presymptomatic_mean": 2.0,
    "presymptomatic_sd": 1.0,
    "illness_mean": 5.0,
    "illness_sd": 2.2,
    "exp_eta": 2.0,
    "p_s": 0.65,
}
_RANGES: dict[str, Prior] = {
    "incubation_mean": (3.0, 7.0),
    "incubation_sd": (1.2, 3.5),
    "presymptomatic_mean": (1.0, 4.0),
    "presymptomatic_sd": (0.5, 2.0),
    "illness_mean": (3.0, 8.0),
    "illness_sd": (1.2, 3.5),
    "exp_eta": (1.0, 4.0),
    "p_s": (0.3, 0.9),
    "xi": (0.001, 0.008),
    "b_S[vaccine]": (-2.0, 0.5),
    "b_E[vaccine]": (-2.0, 0.5),
}
_VACCINE = epinet.Covariate("vaccine", 0.5, b_S=-1.0, b_E=-1.0, window=(0.0, 30.0), delay=7.0)
_HOUSEHOLD = epinet.Setting("household", group_size=2, largest_group=6)
_SWABS = (Screening("pcr", Assay("swab", 0.9, 1.0), every=3.5),)
_TO_THE_DAY = {"survey_interval": 1.0, "onset_resolution": 1.0}
_FEWEST_CASES = 10


def _with_disease(place: epinet.Scenario, beta: float) -> epinet.Scenario:
    scenario = replace(place, disease=_DISEASE, covariates=(_VACCINE,), xi=0.003, index_cases=0)
    return scenario.with_parameters(_TRUTHS | {"beta_symptomatic": beta})


def households(people: int) -> Experiment:
    place = epinet.Scenario(people=people, horizon=70.0, network=None, settings=(_HOUSEHOLD,))
    priors = _RANGES | {"beta_symptomatic": (0.03, 0.3)}
    return Experiment("Households", _with_disease(place, 0.1), priors, _TO_THE_DAY, fewest_cases=_FEWEST_CASES)


def with_fixed_truths(experiment: Experiment) -> Experiment:
    return replace(experiment, fixed_truths=frozenset(experiment.priors))


def _network() -> Experiment:
    rates = epinet.LinkRates(alpha=(0.004, 0.002, 0.002), omega=(0.15, 0.3, 0.3))
    place = epinet.Scenario(horizon=56.0, network=epinet.Network(mean_degree=5.0), link_rates={"baseline": rates})
    priors = _RANGES | {"beta_symptomatic": (0.015, 0.1)}
    return Experiment("Changing network", _with_disease(place, 0.04), priors, _TO_THE_DAY, fewest_cases=_FEWEST_CASES)


def _workplace(pings: Path) -> Experiment:
    """Contacts last seconds, so β is far higher."""
    scenario, priors = _with_disease(workplace_scenario(pings), 10.0), _RANGES | {"beta_symptomatic": (3.0, 30.0)}
    return Experiment("Workplace recording", scenario, priors, _TO_THE_DAY, fewest_cases=_FEWEST_CASES)


def coverage_experiments(workplace: Path | None) -> dict[str, Experiment]:
    places = {"households": households(300), "network": _network()}
    places |= {"workplace": _workplace(workplace)} if workplace else {}
    swabbed = {
        f"{name}-swabs": replace(one, title=f"{one.title}, swabs", scenario=replace(one.scenario, tests=_SWABS))
        for name, one in places.items()
    }
    return dict(sorted((places | swabbed).items()))


def misfit_experiments() -> dict[str, Experiment]:
    """Fixed truths, each fitted with its feature and without."""
    homes = with_fixed_truths(households(470))
    uneven = replace(homes.scenario, disease=replace(_DISEASE, superspreading=True))
    uneven = uneven.with_parameters({"dispersion": 0.4, "beta_symptomatic": 0.2})
    # A pupil has 19 classmates, and the unrecorded contacts add two thirds as much again.
    classes = epinet.Scenario(
        people=300, horizon=56.0, network=None, settings=(epinet.Setting("class", group_size=20),)
    )
    school = replace(_with_disease(classes, 0.01), disease=replace(_DISEASE, unrecorded_contacts=True), xi=0.001)
    school = school.with_parameters({"beta_background": 0.01 / _TRUTHS["exp_eta"] * 19 * 40 / 60})
    wide: dict[str, Prior] = {"beta_symptomatic": (0.001, 1.0), "xi": (1e-4, 0.03)}
    features = {
        "superspreading": ("Superspreaders", uneven),
        "unrecorded_contacts": ("40% of contacts unrecorded", school),
    }
    return {
        f"{feature}-{modelled}".lower(): replace(
            homes,
            title=f"{title}, {'modelled' if modelled else 'left out'}",
            scenario=scenario,
            priors=_RANGES | wide,
            fitted_disease={feature: modelled},
        )
        for feature, (title, scenario) in features.items()
        for modelled in (True, False)
    }


def campus_experiments() -> dict[str, Experiment]:
    """The paper's model and the default priors. The preset's e^η lies at the low end of its range."""
    preset = Experiment(
        "Campus flu", epinet.preset("campus_flu"), {}, {"onset_resolution": 1.0}, fewest_cases=_FEWEST_CASES
    )
    drawn: dict[str, Prior] = {"beta_symptomatic": (0.1, 0.8), "exp_eta": declared("exp_eta").prior}
    return {"campus": preset, "campus-drawn": replace(preset, title="With βe^η and e^η drawn", priors=drawn)}
