import asyncio
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from mtdash.errors import Cancelled
from mtdash.widgets.scheduler import Scheduler


def until_idle(scenario):
    """What `scenario(scheduler, seen)` has collected once the scheduler has nothing left to do."""

    async def run():
        scheduler, seen = Scheduler(), []
        scenario(scheduler, seen)
        while scheduler.busy:
            await asyncio.sleep(0.002)
        return seen

    # On a thread of its own, since a browser test may have left a loop running on this one.
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(asyncio.run, run()).result()


def test_only_the_last_delayed_job_runs_of_either_kind():
    def scenario(scheduler, seen):
        scheduler.on_loop(lambda: seen.append("first"), 0.001)
        scheduler.on_worker(lambda _: seen.append("second"), seen.append, delay=0.001)
        scheduler.on_loop(lambda: seen.append("last"), 0.02)
        assert not seen

    assert until_idle(scenario) == ["last"]


def test_running_work_is_told_that_it_was_replaced_and_is_not_delivered():
    began, replaced = threading.Event(), threading.Event()

    def scenario(scheduler, seen):
        def old(job):
            began.set()
            replaced.wait(30)
            with pytest.raises(Cancelled):
                job(0.5)
            seen.append("told")

        scheduler.on_worker(old, seen.append)
        began.wait(30)
        scheduler.on_worker(lambda _: "new", lambda future: seen.append(future.result()))
        replaced.set()

    assert until_idle(scenario) == ["told", "new"]


@pytest.mark.parametrize(
    ("answer_first", "order"), [(False, ["ended", "returned"]), (True, ["returned", "ended"])]
)
def test_quick_work_runs_on_a_worker_and_ends_on_the_loop(answer_first, order):
    def scenario(scheduler, seen):
        loop_thread = threading.get_ident()

        def on_end(future):
            right_threads = future.result() != loop_thread == threading.get_ident()
            seen.append("ended" if right_threads else "on the wrong thread")

        assert scheduler.on_worker(
            lambda _: threading.get_ident(), on_end, block=30, answer_first=answer_first
        )
        seen.append("returned")

    assert until_idle(scenario) == order


def test_without_a_loop_everything_runs_at_once_and_errors_are_delivered():
    scheduler, seen = Scheduler(), []

    def script():
        scheduler.on_loop(lambda: seen.append("update"), 60)
        scheduler.on_worker(lambda _: 1 / 0, lambda f: seen.append(type(f.exception())), delay=60)

    with ThreadPoolExecutor(1) as thread:
        thread.submit(script).result()
    assert (seen, scheduler.busy) == (["update", ZeroDivisionError], False)
