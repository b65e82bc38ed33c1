"""How much work a scenario is, judged before running it."""

import numpy as np

from epinet_engine.model.phases import phase_names, timeline
from epinet_engine.model.scenario import Scenario, Setting

# Rough costs on one core of a laptop. They decide only what runs unasked, and how work is cut into tasks.
_SECONDS_AN_OUTBREAK = 6e-4
_SECONDS_A_PERSON = 1e-6
_SECONDS_A_CONTACT = 3e-7
_SECONDS_A_NETWORKX_LINK = 3e-6
_SECONDS_A_TASK = 0.03


def expected_contacts(scenario: Scenario) -> float:
    """Spells of contact in one outbreak, counting those that the simulator proposes and rejects."""
    total = sum(_setting_contacts(setting, scenario) for setting in scenario.settings)
    if scenario.network is None:
        return total
    edges, phase = timeline(scenario.phases, scenario.horizon)
    fastest = np.array([max(scenario.rates_in(name).alpha) for name in phase_names(scenario.phases)])
    pairs = scenario.people * (scenario.people - 1) / 2
    return total + _starting_links(scenario) + pairs * _mean_weight(scenario) ** 2 * fastest[phase] @ np.diff(edges)


def seconds_an_outbreak(scenario: Scenario) -> float:
    drawn_slowly = scenario.network is not None and scenario.network.kind in ("small_world", "scale_free")
    return float(
        _SECONDS_AN_OUTBREAK
        + _SECONDS_A_PERSON * scenario.people
        + _SECONDS_A_CONTACT * expected_contacts(scenario)
        + _SECONDS_A_NETWORKX_LINK * _starting_links(scenario) * drawn_slowly
    )


def outbreaks_a_task(scenario: Scenario) -> int:
    return max(1, int(_SECONDS_A_TASK / seconds_an_outbreak(scenario)))


def _starting_links(scenario: Scenario) -> float:
    return scenario.people * min(scenario.network.mean_degree, scenario.people - 1) / 2 if scenario.network else 0.0


def _setting_contacts(setting: Setting, scenario: Scenario) -> float:
    if setting.contacts is None:
        return scenario.people * (min(setting.group_size or 1, scenario.people) - 1) / 2
    return len(setting.contacts) * (scenario.horizon / setting.period if setting.period else 1.0)


def _mean_weight(scenario: Scenario) -> float:
    """The mean of exp(x·b_α) over people."""
    weight = 1.0
    for covariate in scenario.link_covariates:
        if scenario.cohort and covariate.name in scenario.cohort.values:
            weight *= np.exp(covariate.b_alpha * scenario.cohort.values[covariate.name]).mean()
        elif covariate.prevalence is None:
            weight *= np.exp(min((covariate.b_alpha * covariate.spread) ** 2 / 2, 50.0))
        else:
            weight *= 1 + covariate.prevalence * np.expm1(covariate.b_alpha)
    return float(weight)
