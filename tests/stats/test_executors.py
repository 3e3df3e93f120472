"""Permutations give the same numbers wherever they run, in bounded memory."""

import multiprocessing
import os
import signal
import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from mtdash.errors import Cancelled
from mtdash.stats.arrays import Options, Study
from mtdash.stats.batches import MAX_IN_FLIGHT, map_batches
from mtdash.stats.resampling import westfall_young
from mtdash.stats.resampling.null_check import null_check
from mtdash.stats.resampling.permutation import pooled_test
from mtdash.stats.resampling.westfall_young import max_t, min_p

CODES = np.repeat([0, 1], 12)
STUDY = Study(
    np.random.default_rng(0).normal(size=(200, 24)) + np.outer(np.linspace(0, 2, 200), CODES), CODES
)
WORK = {
    "maxt": lambda options: max_t(STUDY, "t", options),
    "minp": lambda options: min_p(STUDY, "t", options),
    "pooled": lambda options: pooled_test(STUDY, options).p_value,
    "null check": lambda options: null_check(STUDY, "t", "fold-change", 0.5, options).kept_density,
}
options = partial(Options, permutations=6000)


@pytest.fixture(scope="module")
def expected():
    return {name: work(options()) for name, work in WORK.items()}


@pytest.mark.parametrize(
    "pool",
    [
        partial(ThreadPoolExecutor, 1),
        partial(ThreadPoolExecutor, 3),
        partial(ProcessPoolExecutor, 2, multiprocessing.get_context("spawn")),
    ],
    ids=["one thread", "three threads", "two processes"],
)
def test_any_executor_gives_the_same_result(expected, pool):
    with pool() as executor:
        for name, work in WORK.items():
            assert_array_equal(work(options(executor=executor)), expected[name])


def test_dask_survives_a_killed_worker(expected):
    distributed = pytest.importorskip("distributed")
    cluster = distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )
    with cluster, distributed.Client(cluster) as client:
        victims = list(client.run(os.getpid).values())[:1]
        victim = victims[0]

        def kill_midway(share):
            if victims and share < 1:
                os.kill(victims.pop(), signal.SIGKILL)

        executor = client.get_executor()
        adjusted = WORK["maxt"](options(executor=executor, progress=kill_midway))
        assert_array_equal(adjusted, expected["maxt"])
        for name, work in WORK.items():
            assert_array_equal(work(options(executor=executor)), expected[name])
        assert victim not in client.run(os.getpid).values()


@pytest.mark.parametrize("name", WORK)
def test_progress_rises_to_one_and_can_cancel(name):
    shares = []
    WORK[name](options(progress=shares.append))
    assert len(shares) > 2
    assert shares == sorted(shares)
    assert shares[-1] == 1

    def cancel(share):
        raise Cancelled

    with pytest.raises(Cancelled):
        WORK[name](options(progress=cancel))


def test_the_seed_matters(expected):
    assert (WORK["maxt"](options(seed=1)) != expected["maxt"]).any()


def test_only_a_window_of_batches_is_submitted():
    started = []
    with ThreadPoolExecutor(2) as executor:
        outcomes = map_batches(started.append, range(10_000), executor=executor)
        next(outcomes)
    assert 1 <= len(started) <= MAX_IN_FLIGHT


@pytest.mark.parametrize("name", ["maxt", "minp", "pooled"])
def test_memory_does_not_grow_with_permutations(name, monkeypatch):
    monkeypatch.setattr(westfall_young, "MIN_P_CELLS", 200_000)

    def peak(permutations):
        tracemalloc.start()
        try:
            WORK[name](Options(permutations=permutations))
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(10)  # imports
    assert peak(10_000) < 1.3 * peak(1000)
