import gc
import threading
import weakref
from dataclasses import replace

import numpy as np
import pytest

import epinet_engine as epinet
from dashboard.session.jobs import JobQueue
from dashboard.session.limits import Limits
from dashboard.session.sharing import SharedResults, mark_made_from, shared_key, shared_sample
from dashboard.session.workspaces import Workspace
from epinet_engine.io.study_files import study_zip

SHORT = epinet.FitSettings(iterations=2, chains=1)


@pytest.fixture
def visitor():
    queue = JobQueue(Limits())
    return lambda study=None: Workspace(study or shared_sample("campus_flu").study, None, "", queue=queue)


def finished(fit):
    fit.job.future.result(120)
    return fit.run.result


def test_a_class_shares_one_fit_of_a_sample_and_each_continues_their_own(visitor):
    spaces = [visitor(shared_sample("paper").study) for _ in range(4)]
    fits = [space.start_fit(SHORT) for space in spaces[:3]] + [spaces[3].start_fit(replace(SHORT, seed=1))]
    first, second, third, other = map(finished, fits)
    assert first is second is third is not other
    spaces[1].continue_fit(fits[1], 1)
    assert [finished(fit).chains.iterations for fit in fits[:3]] == [2, 3, 2]


def test_an_upload_is_never_shared_even_if_it_is_a_copy_of_a_sample(visitor):
    sample = shared_sample("campus_flu").study
    upload = epinet.read_study(study_zip(sample))
    first, second = (finished(visitor(upload).start_fit(SHORT)) for _ in range(2))
    assert first is not second
    scenario = epinet.preset()
    private = [upload, first, (sample, upload), replace(sample, contacts=upload.contacts), ("only", "words")]
    assert [shared_key(one) for one in (*private, replace(scenario, beta=0.123), (scenario, object()))] == [None] * 7
    assert shared_key(sample.with_design(external=not sample.design.external)) not in (None, shared_key(sample))
    mark_made_from(upload, (replace(scenario, beta=0.123), 1))
    assert shared_key(upload) is None


def test_a_fit_that_was_stopped_is_not_handed_to_those_who_wait(visitor):
    long = epinet.FitSettings(iterations=60, chains=1)
    stopped, waiting = visitor().start_fit(long), visitor().start_fit(long)
    while not (stopped.run.running or stopped.job.done):
        threading.Event().wait(0.001)
    stopped.stop()
    assert finished(waiting).chains.iterations == 60
    assert finished(stopped) is not finished(waiting)


def test_when_the_first_cancels_the_next_does_the_work_once(visitor):
    release, calls = threading.Event(), []

    def work(control):
        calls.append(1)
        release.wait(60)
        control.report(1)
        return [len(calls)]

    jobs = [visitor().start_job("ensemble", (epinet.preset(), 3), work, share=True) for _ in range(3)]
    jobs[0].cancel()
    release.set()
    assert jobs[1].future.result(60) is jobs[2].future.result(60) and len(calls) == 2


def test_the_least_recently_used_result_goes_first():
    results = SharedResults(2_500)
    for key in "abc":
        results.put(key, key.encode() * 1_000)
        results.get("a")
    assert [results.get(key) is not None for key in "abc"] == [True, False, True]


def test_results_that_a_class_has_moved_on_from_do_not_pile_up(visitor):
    space, made = visitor(), []
    for seed in range(50):
        job = space.start_job("ensemble", (epinet.preset(), seed), lambda _: np.zeros(250_000), share=True)
        made.append(weakref.ref(job.future.result(60)))
    gc.collect()
    assert 10 <= sum(result() is not None for result in made) <= 25
