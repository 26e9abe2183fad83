"""Islands on real executors, with workers that die."""

import os
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import pytest
from solver_cases import assert_well_formed

import evrp

OPTIONS = {"iterations": 20, "islands": 2, "seed": 1}


class Watched(Executor):
    """Passes work on, and keeps it. `swap` may send something else in place of the nth piece."""

    def __init__(self, executor, swap=None):
        self.executor, self.swap, self.sent = executor, swap or {}, []

    def submit(self, work):
        self.sent.append(work)
        swap = self.swap.get(len(self.sent))
        return swap(work) if swap else self.executor.submit(work)


@pytest.fixture(scope="module")
def city():
    return evrp.generate(20, seed=3, reliability=0.9, plugs=1)


@pytest.fixture(scope="module")
def on_threads(city):
    with ThreadPoolExecutor(2) as pool:
        watched = Watched(pool)
        return evrp.solve(city, executor=watched, **OPTIONS), watched.sent


def test_islands_improve_the_plan_and_share_the_iterations(on_threads):
    result, _ = on_threads
    assert result.evaluation.feasible
    assert result.history[-1].cost < result.history[0].cost
    assert 20 <= result.iterations <= 24


def test_islands_search_apart_and_are_sent_the_best_plan_of_all(on_threads):
    _, sent = on_threads
    assert len({work.seed for work in sent}) == len(sent) > 2
    assert sent[2].plans[0] == sent[3].plans[0]


def test_a_process_pool_gives_the_same_plan_and_survives_the_solve(city, on_threads):
    with ProcessPoolExecutor(2, mp_context=get_context("spawn")) as pool:
        assert evrp.solve(city, executor=pool, **OPTIONS).plan == on_threads[0].plan
        assert pool.submit(abs, -1).result() == 1


def test_the_search_goes_on_at_home_when_a_process_pool_breaks(city):
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        dying = Watched(pool, {3: lambda work: pool.submit(os._exit, 1)})
        with pytest.warns(RuntimeWarning, match="island was lost"):
            result = evrp.solve(city, executor=dying, **OPTIONS)
    assert result.evaluation.feasible
    assert result.iterations >= 20


def test_an_island_that_fails_is_started_again(city):
    with ThreadPoolExecutor(2) as pool:
        failing = Watched(pool, {1: lambda work: pool.submit(divmod, 1, 0)})
        with pytest.warns(RuntimeWarning, match="ZeroDivisionError"):
            result = evrp.solve(city, executor=failing, **OPTIONS)
    assert result.evaluation.feasible
    assert len(failing.sent) > 5


def test_an_executor_that_takes_no_more_work_does_not_lose_the_plan(city):
    def closed(work):
        raise ConnectionError("the scheduler is gone")

    with ThreadPoolExecutor(2) as pool, pytest.warns(RuntimeWarning, match="scheduler is gone"):
        result = evrp.solve(city, executor=Watched(pool, {3: closed}), **OPTIONS)
    assert result.evaluation.feasible
    assert result.iterations >= 20


@pytest.mark.filterwarnings("ignore:the islands did not answer")
def test_a_time_limit_cuts_off_counted_islands_and_keeps_their_work(city):
    limit = 1 + 30 * evrp.solve(city, iterations=1).runtime_s  # ample on a machine of any speed
    with ThreadPoolExecutor(1) as pool:
        watched = Watched(pool)
        result = evrp.solve(city, iterations=10**7, time_limit=limit, executor=watched, islands=1)
    assert all(work.seconds < limit for work in watched.sent)
    assert result.stop_reason == "time"
    assert result.history[-1].cost < result.history[0].cost


@pytest.mark.filterwarnings("ignore:the islands did not answer")
def test_an_island_that_never_answers_does_not_hold_up_a_timed_solve(city):
    silent = Future()
    with ThreadPoolExecutor(2) as pool:
        hanging = Watched(pool, {1: lambda work: silent})
        result = evrp.solve(city, time_limit=0.6, executor=hanging, islands=2)
    assert_well_formed(city, result)
    assert result.stop_reason == "time"
    assert not hanging.sent or silent.cancelled()


def test_the_search_goes_on_at_home_while_no_island_answers(city):
    silent = Watched(None, {1: lambda work: Future()})
    with pytest.warns(RuntimeWarning, match="did not answer"):
        result = evrp.solve(city, iterations=20, time_limit=2, executor=silent, islands=1)
    assert result.history[-1].cost < result.history[0].cost


def test_a_dask_cluster_gives_the_same_plan_though_a_worker_dies(city, on_threads, tmp_path):
    distributed = pytest.importorskip("distributed")
    died = tmp_path / "died"

    def die_once(work):
        if not died.exists():
            died.touch()
            os._exit(1)
        return work()

    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            local_directory=tmp_path,
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        executor = client.get_executor(pure=False)
        assert evrp.solve(city, executor=executor, **OPTIONS).plan == on_threads[0].plan
        dying = Watched(executor, {3: lambda work: executor.submit(die_once, work)})
        assert evrp.solve(city, executor=dying, **OPTIONS).plan == on_threads[0].plan
    assert died.exists()
