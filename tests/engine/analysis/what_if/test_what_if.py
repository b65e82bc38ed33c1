import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binom

import epinet_engine as epinet
from benchmarks.projection import Trial, projection_checks
from epinet_engine.analysis.what_if import question as asking
from epinet_engine.analysis.what_if.changes import Closure, Everyone, Isolation, PhaseFromNow, PhaseMoved
from epinet_engine.analysis.what_if.parameters import parameter_gaps
from epinet_engine.analysis.what_if.question import Question, what_if, why_replay
from epinet_engine.analysis.what_if.schedule import carried_on, played
from epinet_engine.analysis.what_if.states import first_state, present_state
from epinet_engine.core.errors import InputError
from epinet_engine.io.files import InputFile
from epinet_engine.io.scenario_files import scenario_files
from epinet_engine.model.phases import Phase
from epinet_engine.scenarios.parts import Covariate, LinkRates, Network, Setting
from epinet_engine.scenarios.scenario import Scenario
from epinet_engine.simulation.covariates import relative_rates
from epinet_engine.simulation.simulate import replay_on
from epinet_engine.study.contacts import Contacts

TOWN = Scenario(
    people=120,
    horizon=24.0,
    beta=0.06,
    xi=0.002,
    index_cases=4,
    covariates=(Covariate("mask", 0.5, b_S=-1.0), Covariate("sociable", None, 0.5, b_alpha=0.4)),
    network=Network(mean_degree=6.0),
    phases=(Phase("lockdown", 14.0, 24.0),),
    link_rates={
        "baseline": LinkRates((0.01,) * 3, (0.2,) * 3),
        "lockdown": LinkRates((0.002,) * 3, (0.4,) * 3),
    },
    settings=(Setting("home", 0.1, group_size=3),),
)


@pytest.fixture(scope="module")
def town():
    return epinet.fit(epinet.observe(epinet.simulate(TOWN, 1).study), iterations=20)


def simulated(result, *changes, **options):
    """The scenario that a question leads to, under the first draw."""
    question = Question(changes, **options)
    cohorts, draws = asking._prepared(result, question)
    state = present_state(result, 0) if question.days_ahead else first_state(result)
    return cohorts[-1].scenario(draws.iloc[0].to_dict(), state)


def hazards(scenario):
    values = np.column_stack([scenario.cohort.values[covariate.name] for covariate in scenario.covariates])
    return {effect: relative_rates(scenario, values, effect) for effect in ("b_S", "b_E", "b_alpha")}


def contact_days(contacts, first, last):
    return np.maximum(np.minimum(contacts.end, last) - np.maximum(contacts.start, first), 0).sum()


def test_the_simulated_rates_are_the_drawn_ones(town):
    draw, people = town.posterior.draws.parameters.iloc[0], town.study.people
    scenario = simulated(town, days_ahead=7)
    relative = hazards(scenario)

    def effect(family):
        return np.exp(
            sum(draw.get(f"{family}[{name}]", 0.0) * people.attributes[name] for name in ("mask", "sociable"))
        )

    assert np.allclose(scenario.beta * relative["b_S"], draw["beta[community]"] * effect("b_S"))
    assert np.allclose(scenario.settings[0].beta * relative["b_S"], draw["beta[home]"] * effect("b_S"))
    assert np.allclose(scenario.xi * relative["b_E"], draw["xi"] * effect("b_E"))
    alpha = scenario.rates_in(scenario.phases[0].name).alpha[1]
    pair = relative["b_alpha"][0] * relative["b_alpha"][1]
    assert alpha * pair == pytest.approx(draw["alpha[HI:lockdown]"] * effect("b_alpha")[:2].prod())
    assert (scenario.phi, scenario.gamma, scenario.exp_eta) == tuple(draw[["phi", "gamma", "exp_eta"]])


def test_a_covariate_for_everyone_scales_just_those_without_it(town):
    before, after = simulated(town, days_ahead=7), simulated(town, Everyone("mask"), days_ahead=7)
    ratio = after.beta * hazards(after)["b_S"] / (before.beta * hazards(before)["b_S"])
    without = 1 - town.study.people.attributes["mask"]
    assert np.allclose(ratio, np.exp(town.posterior.draws.parameters["b_S[mask]"][0] * without))


def test_a_rerun_begins_as_the_study_did(town):
    people, outbreak = town.study.people, epinet.simulate(simulated(town), 3)
    assert np.array_equal(outbreak.onset[people.is_index], people.onset[people.is_index])
    first = [spells.select(spells.start == 0) for spells in (outbreak.study.contacts, town.study.contacts)]
    assert all(np.array_equal(getattr(first[0], column), getattr(first[1], column)) for column in ("a", "b", "setting"))


@pytest.mark.parametrize("replay", [False, True])
def test_an_earlier_lockdown_and_a_closure_change_contacts_from_their_day(town, replay):
    def community(*changes):
        contacts = epinet.simulate(simulated(town, *changes, replay=replay), 1).study.contacts
        return contacts.select(contacts.setting == 0)

    usual, earlier, later = community(), community(PhaseMoved("lockdown", -7)), community(PhaseMoved("lockdown", 7))
    assert contact_days(earlier, 0, 7) == pytest.approx(contact_days(usual, 0, 7))
    assert contact_days(earlier, 11, 14) < contact_days(usual, 11, 14) / 2
    assert contact_days(later, 18, 21) > 2 * contact_days(usual, 18, 21)
    closed = community(Closure("community", 5))
    assert contact_days(closed, 0, 5) == pytest.approx(contact_days(usual, 0, 5)) and closed.end.max() < 5.001


def test_lifting_the_lockdown_brings_back_the_baselines_contacts(town):
    lifted = simulated(town, PhaseFromNow("baseline"), days_ahead=14)
    assert list(lifted.link_rates.values()) == list(simulated(town).link_rates.values())[:1]


def test_with_no_more_transmission_only_the_latent_fall_ill(town):
    question = Question((Isolation(1.0),), days_ahead=300, assumed={"xi": 0.0}, runs=40)
    answer = what_if(town, question)
    assert np.array_equal(answer.cases(answer.changed), answer.latent_now) and answer.latent_now.mean() > 1
    assert (answer.as_fitted.cases[:, 0] == town.study.n_cases).all()
    assert answer.parameters["phi"].nunique() == 40 and answer.averted.mean.lower > 0


def test_a_projection_says_when_nobody_is_left_to_fall_ill(town):
    everyone = epinet.simulate(Scenario(12, 60.0, beta=2.0, xi=0.5), 1).study
    question = Question((), days_ahead=7, runs=5)
    assert "Nobody in the cohort is left" in what_if(epinet.fit(everyone), question).sentences[-1]
    assert "Nobody" not in what_if(town, question).sentences[-1]


def test_a_change_of_nothing_averts_nothing(town):
    answer = what_if(town, Question((Isolation(0.0, True), PhaseMoved("lockdown", 0)), runs=10))
    assert np.array_equal(answer.as_fitted.cases, answer.changed.cases)
    assert "no clear difference" in answer.sentences[1]


def test_replayed_weeks_keep_their_weekdays():
    mondays = Contacts.of([0] * 4, [1] * 4, [0.4, 7.4, 14.4, 21.4], [0.5, 7.5, 14.5, 21.5])
    study = replace(epinet.simulate(Scenario(2, 24.0, network=None)).study, contacts=mondays)
    ahead = played(mondays, carried_on(study, "baseline", 30.0))
    assert ahead.start + 24 == pytest.approx([28.4, 35.4, 42.4, 49.4])


def test_bursty_contacts_are_replayed():
    rng = np.random.default_rng(0)
    a, gap, start = rng.integers(40, size=400), rng.integers(1, 40, size=400), rng.random(400) / 5
    meeting = Contacts.of(a, (a + gap) % 40, start, start + 0.02).tidy(2.0)
    recording = replace(epinet.simulate(Scenario(40, 2.0, network=None)).study, contacts=meeting)
    outbreak = epinet.simulate(replay_on(Scenario(horizon=20.0, beta=2.0, index_cases=4), recording), 1)
    result = epinet.fit(outbreak.study)
    assert "more uneven" in why_replay(result)
    again = epinet.simulate(simulated(result), 2).study.contacts
    assert np.array_equal(again.start, outbreak.study.contacts.start)
    assert any("replayed, because" in line for line in what_if(result, Question(runs=2)).assumptions)


def test_what_the_fit_could_not_estimate_is_asked_for_or_declared():
    unused = Setting("ward", contacts=Contacts.of([0], [1], 0.0, 0.001))
    everyone = Covariate("vaccinated", 1.0)
    study = epinet.simulate(Scenario(40, 20.0, index_cases=3, covariates=(everyone,), settings=(unused,)), 1).study
    result = epinet.fit(study)
    gaps = {gap.parameter: gap for gap in parameter_gaps(result, with_links=False)}
    assert math.isnan(gaps["beta[ward]"].value) and gaps["b_S[vaccinated]"].value == 0
    with pytest.raises(InputError, match=r"Transmission rate: ward\. Give a value"):
        what_if(result, Question(replay=True))
    assumed = {"beta[ward]": 0.5}
    with pytest.raises(InputError, match="no estimate for this: Effect on susceptibility: vaccinated"):
        what_if(result, Question((Everyone("vaccinated", False),), replay=True, assumed=assumed))
    answer = what_if(result, Question(replay=True, assumed=assumed, runs=4))
    assert answer.unestimated == ["b_S[vaccinated]"] and "could not estimate" in answer.warnings[0]
    assert "Transmission rate: ward is assumed to be 0.5." in answer.assumptions


def test_a_category_is_set_by_its_level():
    study = epinet.simulate(Scenario(60, 20.0, beta=0.05, index_cases=3), 1).study
    people = replace(study.people, attributes=study.people.attributes.assign(room=["a", "a", "b", "c"] * 15))
    result = epinet.fit(replace(study, people=people).with_design(covariates=("room",)))
    draw = result.posterior.draws.parameters.iloc[0]
    for level, effect in (("a", 0.0), ("c", draw["b_S[room=c]"])):
        scenario = simulated(result, Everyone("room", level), days_ahead=7)
        assert np.allclose(scenario.beta * hazards(scenario)["b_S"], draw["beta"] * math.exp(effect))


@pytest.mark.parametrize(
    ("change", "days", "message"),
    [
        (Everyone("age"), None, "not in this fit"),
        (replace(Isolation(1.0), contact_cut=1.5), None, "from 0 to 1"),
        (PhaseMoved("lockdown", -15), None, "-14 to 10 days"),
        (PhaseMoved("lockdown", -1), 7, "lies in the past"),
        (PhaseFromNow("summer"), 7, "baseline, lockdown"),
        (Closure("school"), None, "community, home"),
    ],
)
def test_an_impossible_change_says_what_is_possible(town, change, days, message):
    with pytest.raises(InputError, match=message):
        what_if(town, Question((change,), days))


@pytest.mark.long
def test_projections_cover_what_came_after_the_cut():
    trial = Trial(epinet.preset("growing", people=100), days_ahead=7, runs=60, iterations=10)
    checks = projection_checks(trial, 16)
    count = len(checks)
    assert checks["covered"].sum() >= binom.ppf(0.001, count, 0.9)
    assert abs(checks["rank"].mean() - 0.5) < 3.3 / math.sqrt(12 * count)
    excess = checks["imputed_latent"] - checks["latent"]
    assert abs(excess.mean()) < 4 * excess.sem() < checks["latent"].mean()


def test_a_projection_counts_days_and_cases_from_the_studys_end_and_gives_the_cost(town):
    masks = epinet.intervention("masks", start_cases=3, share=1)
    outbreak = epinet.simulate(simulated(town, masks, days_ahead=28), 1)
    assert outbreak.actions.started[0] == np.sort(outbreak.onset[outbreak.onset > 0])[2]
    answer = what_if(town, Question((epinet.intervention("vaccination", start=2, coverage=0.5),), 14, runs=5))
    assert answer.changes[0].endswith("from day 26") and answer.cost_sentence.endswith("60 doses.")


def test_a_fit_becomes_a_scenario_with_its_estimates_and_people_and_saves_as_one(town):
    scenario = epinet.fitted_scenario(town)
    stated = scenario.parameters()
    estimated = {name: value for name, value in town.values.items() if math.isfinite(value)}
    assert {name: stated[name] for name in estimated} == pytest.approx(estimated)
    outbreak = epinet.simulate(scenario, 1)
    assert np.array_equal(outbreak.study.people.attributes["mask"], town.study.people.attributes["mask"])
    opened = epinet.read_scenario([InputFile(*file) for file in scenario_files(scenario).items()])
    np.testing.assert_array_equal(epinet.simulate(opened, 1).onset, outbreak.onset)
