from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import epinet_engine as epinet
from epinet_engine.analysis.quantities.implied import Implied
from epinet_engine.model.disease import Disease
from epinet_engine.scenarios.parts import Cohort
from epinet_engine.study.build import make_study
from epinet_engine.study.design import Design

SIR = {"beta": 0.3, "gamma": 0.2}


def r0(contacts, values, people=None, **design):
    people = pd.DataFrame({"id": ["a", "b", "c"], "onset": np.nan} | (people or {}))
    contacts = pd.DataFrame(contacts, columns=["person_a", "person_b", "start", "end", "setting"][: len(contacts[0])])
    return Implied(make_study(people, contacts, Design(20.0, latent_period=False, **design))).r0(values)


def test_a_lasting_contact_is_infected_at_most_once():
    assert r0([("a", "b", 0, 20)], SIR) == pytest.approx(2 / 3 * 0.3 / 0.5, rel=2e-3)
    both = [("a", "b", 0, 20, "home"), ("a", "b", 0, 20, "work")]
    assert r0(both, {"beta[home]": 0.1, "beta[work]": 0.2, "gamma": 0.2}) == pytest.approx(0.4, rel=2e-3)


def test_only_the_baseline_counts_and_it_is_repeated():
    closed = (epinet.Phase("closed", 2.0, 19.0),)
    contacts = [("a", "b", 0, 2), ("a", "b", 19, 20), ("a", "c", 2, 19)]
    assert r0(contacts, SIR, phases=closed) == pytest.approx(0.4, rel=2e-3)
    assert np.isnan(r0(contacts, SIR, phases=(epinet.Phase("closed", 0.0, 20.0),)))


def test_at_a_low_rate_it_is_the_rate_times_the_time_in_contact():
    found = r0([("a", "b", 3, 4), ("b", "c", 10, 13)], {"beta": 1e-5, "gamma": 0.2})
    assert found == pytest.approx(1e-5 * 5 * 2 * (1 + 3) / 20 / 3, rel=0.01)


def test_the_end_of_follow_up_is_no_end_of_contact():
    stays = {"entry": [5.0, 5.0, 0.0], "exit": [8.0, 8.0, 20.0]}
    assert r0([("a", "b", 5, 8)], SIR, stays) == pytest.approx(0.4, rel=2e-3)


def test_a_dated_covariate_has_yet_to_act():
    people = {"old": [True, True, False], "vaccine": [-9.0, -9.0, np.nan]}
    design = {"covariates": ("old", "vaccine"), "dated_covariates": {"vaccine": 0.0}}
    found = r0([("a", "b", 0, 20)], SIR | {"b_S[old]": np.log(2), "b_S[vaccine]": -3.0}, people, **design)
    assert found == pytest.approx(2 / 3 * 0.6 / 0.8, rel=2e-3)


@pytest.mark.long
def test_it_is_the_simulators_mean_offspring_of_a_random_index_case():
    """An incubation that outlasts any illness keeps later generations from competing with the index case."""
    scenario = epinet.Scenario(
        people=30,
        horizon=75.0,
        disease=Disease("", "gamma", "weibull", "gamma", True, True, True),
        **{"phi": 1 / 40, "incubation_sd": 1.0, "gamma": 1 / 4, "illness_sd": 2.0, "presymptomatic_mean": 2.0},
        **{"beta": 0.1, "p_s": 0.6, "exp_eta": 2.0, "exp_eta_p": 1.8, "dispersion": 1.5, "beta_background": 0.08},
        covariates=(epinet.Covariate("child", b_S=0.5, b_I=-0.6),),
        b_C={"log_size": -0.5},
        network=None,
        settings=(epinet.Setting("home", None, 2, largest_group=6),),
        index_cases=1,
    )
    recording = epinet.simulate(scenario, seed=1).study
    same_people = Cohort(recording.people.ids, {"child": recording.people.attributes["child"].to_numpy(float)})
    again = replace(epinet.replay_on(scenario, recording), cohort=same_people)
    outbreaks = (epinet.simulate(again, seed) for seed in range(2000))
    offspring = np.array([(one.infector == np.argmax(one.is_index)).sum() for one in outbreaks])
    found = Implied(recording).r0(scenario.parameters())
    assert found == pytest.approx(offspring.mean(), abs=3 * offspring.std() / len(offspring) ** 0.5)
