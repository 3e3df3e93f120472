"""Run batches of work here or on an executor, with progress and bounded memory."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future
from typing import TypeVar

Batch = TypeVar("Batch")
Outcome = TypeVar("Outcome")

# Called with the share of the work done. It stops the work by raising `Cancelled`.
Progress = Callable[[float], None]

MAX_IN_FLIGHT = 32


def map_batches(
    work: Callable[[Batch], Outcome],
    batches: Sequence[Batch],
    *,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Iterator[Outcome]:
    """Yield `work(batch)` in order, so that results cannot depend on the number of workers."""
    outcomes = map(work, batches) if executor is None else _submit(work, batches, executor)
    for done, outcome in enumerate(outcomes, start=1):
        if progress is not None:
            progress(done / len(batches))
        yield outcome


def _submit(
    work: Callable[[Batch], Outcome], batches: Sequence[Batch], executor: Executor
) -> Iterator[Outcome]:
    pending: deque[Future[Outcome]] = deque()
    try:
        for batch in batches:
            pending.append(executor.submit(work, batch))
            if len(pending) >= MAX_IN_FLIGHT:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()
