"""Fits made in other processes, which a visitor cannot tell from those made in the server."""

import time

import pytest

import epinet_engine as epinet
from dashboard.session.jobs import JobQueue
from dashboard.session.limits import Limits
from dashboard.session.workspaces import Workspace

SHORT = epinet.FitSettings(seed=3, iterations=12, chains=2)


@pytest.fixture(scope="module")
def space():
    queue = JobQueue(Limits(workers=1))
    queue.workers.start()
    yield Workspace(epinet.observe(epinet.simulate(epinet.preset("paper", 60), seed=1)), None, "mine", queue=queue)
    queue.workers.close()


def finished(space, settings):
    """The fit, and whether the server's own run did the work."""
    fit = space.start_fit(settings)
    own = fit.job._run
    fit.job.future.exception(timeout=120)
    return fit, own.progress.stage != "waiting"


def test_a_workers_fit_is_the_servers_and_continues(space):
    fit, in_server = finished(space, SHORT)
    assert not in_server
    assert fit.run.result.study is space.study
    assert fit.run.result.estimates.equals(epinet.FitRun(space.study, SHORT).run().estimates)
    space.continue_fit(fit, 4)
    assert fit.job.future.result(timeout=120).estimates.equals(epinet.FitRun(space.study, SHORT).run(16).estimates)


def test_a_page_waits_for_a_workers_fit_and_not_for_one_that_it_can_watch(space):
    fit = space.start_fit(SHORT)
    while fit.active and not fit.job.in_worker:
        time.sleep(0.001)
    assert fit.ends_within(120)
    space.continue_fit(fit, 1_000)
    assert not fit.ends_within(120)
    fit.cancel()


def test_an_error_reaches_the_visitor(space):
    fit, _ = finished(space, epinet.FitSettings(fixed={"b_S[nothing]": 0.0}))
    assert isinstance(fit.run.error, epinet.InputError)
    assert "b_S[nothing]" in str(fit.run.error)


def test_a_worker_that_has_died_loses_no_fit_and_is_replaced(space):
    space.queue.workers._processes[0].kill()
    (first, in_server), (second, again_in_server) = finished(space, SHORT), finished(space, SHORT)
    assert (in_server, again_in_server) == (True, False)
    assert first.run.result.estimates.equals(second.run.result.estimates)
