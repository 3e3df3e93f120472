"""Who has a kernel: the preheated pool, the cap on visitors, and the freeing of kernels."""

import asyncio
import logging
import os
import time
from collections import defaultdict
from collections.abc import Callable, Coroutine
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import nbformat
from nbclient.exceptions import DeadKernelError
from voila.execute import VoilaExecutor

from mtdash.server.kernels import Kernels
from mtdash.server.options import HOME_NOTEBOOK, Options

log = logging.getLogger("mtdash")
_SILENT = logging.Logger("executor", logging.CRITICAL)  # what it logs, it also raises

CONNECT_SECONDS = 120  # for a browser that has the page to open its socket
OUTPUT_SECONDS = 300  # to read what a cell that has finished sent
REFILL_SECONDS = 3  # the visitor who emptied the pool needs the cores first
PATROL_SECONDS = 0.5


@dataclass(eq=False)
class Visit:
    """A notebook that has run, and the kernel that keeps its widgets alive."""

    kernel_id: str
    notebook: nbformat.NotebookNode
    last_active: float = field(default_factory=time.monotonic)
    hang_up: Callable[[str], None] | None = None  # closes the page's socket, giving a reason


class Room:
    def __init__(self, kernels: Kernels, folder: Path, options: Options) -> None:
        self.kernels = kernels
        self.folder = folder
        self.options = options
        self.visits: dict[str, Visit] = {}
        self._arriving = 0
        self._pool: list[asyncio.Task[Visit]] = []
        self._tasks: dict[asyncio.Task[Any], bool] = {}
        self._refill_at = 0.0
        # In a rush, first come first served beats everyone waiting for the last.
        self._starting = asyncio.Semaphore((os.cpu_count() or 1) + 1)

    @property
    def full(self) -> bool:
        return len(self.visits) + self._arriving >= self.options.max_visitors

    def open(self) -> None:
        self._spawn(self._patrol())

    async def close(self) -> None:
        for kernel_id in list(self.visits):
            self.release(kernel_id, "stopped")
        for task, may_cancel in self._tasks.items():
            if may_cancel:
                task.cancel()
        while self._tasks:
            await asyncio.wait(list(self._tasks))
        await self.kernels.shutdown_all(now=True)

    async def admit(self, name: str) -> Visit:
        """Give a visitor a kernel in which the notebook has run. Cancel if the visitor leaves."""
        self._arriving += 1
        try:
            visit = await self._from_pool() if name == HOME_NOTEBOOK else None
            visit = visit or await self._collect(self._spawn(self._prepare(name)))
        finally:
            self._arriving -= 1
        visit.last_active = time.monotonic()
        self._refill_at = visit.last_active + REFILL_SECONDS
        self.visits[visit.kernel_id] = visit
        return visit

    def release(self, kernel_id: str, reason: str = "closed") -> None:
        if visit := self.visits.pop(kernel_id, None):
            if visit.hang_up:
                visit.hang_up(reason)
            self._stop_kernel(kernel_id)

    async def _from_pool(self) -> Visit | None:
        while self._pool:
            try:
                visit = await self._collect(self._pool.pop(0))
            except Exception:  # its cause may have passed, so try afresh
                continue
            if await self._alive(visit):
                return visit
            self._stop_kernel(visit.kernel_id)
        return None

    async def _collect(self, preparing: asyncio.Task[Visit]) -> Visit:
        try:
            return await preparing
        except asyncio.CancelledError:
            if preparing.done() and not preparing.cancelled() and not preparing.exception():
                self._stop_kernel(preparing.result().kernel_id)  # ready just as its visitor left
            raise

    async def _prepare(self, name: str) -> Visit:
        notebook = nbformat.read(self.folder / name, as_version=4)
        async with self._starting:
            starting = self._spawn(self.kernels.start_kernel(cwd=self.folder), may_cancel=False)
            try:
                kernel_id = await asyncio.shield(starting)
                await self._execute(notebook, kernel_id)
            except BaseException:
                starting.add_done_callback(self._stop_started)
                raise
        return Visit(kernel_id, notebook)

    async def _execute(self, notebook: nbformat.NotebookNode, kernel_id: str) -> None:
        manager: Any = self.kernels.get_kernel(kernel_id)
        executor = VoilaExecutor(notebook, km=manager, store_widget_state=False, log=_SILENT)
        # By default, output that a busy server has not read within 4 s is dropped: a blank page.
        executor.iopub_timeout, executor.raise_on_iopub_timeout = OUTPUT_SECONDS, True
        executor.widget_state = defaultdict(dict)  # an Output widget writes there regardless
        executor.kc = client = manager.client()
        try:
            client.start_channels(stdin=False, hb=False, control=False)
            client.allow_stdin = False
            await client.wait_for_ready(timeout=executor.startup_timeout)
            for index, cell in enumerate(notebook.cells):
                await executor.async_execute_cell(cell, index, store_history=False)
        except DeadKernelError:
            task = asyncio.current_task()
            if task and task.cancelling():  # nbclient reports a cancellation as a death
                raise asyncio.CancelledError from None
            raise
        finally:
            client.stop_channels()

    async def _patrol(self) -> None:
        while True:
            now = time.monotonic()
            for visit in list(self.visits.values()):
                patience = self.options.idle_minutes * 60 if visit.hang_up else CONNECT_SECONDS
                if not await self._alive(visit):
                    self.release(visit.kernel_id, "died")
                elif now - visit.last_active > patience:
                    self.release(visit.kernel_id, "idle")
            if now >= self._refill_at and not self._arriving:
                self._refill()
            await asyncio.sleep(PATROL_SECONDS)

    def _refill(self) -> None:
        if len(self._pool) < self.options.pool and all(spare.done() for spare in self._pool):
            self._pool.append(self._spawn(self._prepare(HOME_NOTEBOOK)))

    async def _alive(self, visit: Visit) -> bool:
        if visit.kernel_id not in self.kernels:
            return False
        manager: Any = self.kernels.get_kernel(visit.kernel_id)
        return await manager.is_alive()

    def _stop_started(self, starting: asyncio.Task[str]) -> None:
        if not starting.cancelled() and not starting.exception():
            self._stop_kernel(starting.result())

    def _stop_kernel(self, kernel_id: str) -> None:
        self._spawn(self.kernels.shutdown_kernel(kernel_id, now=True), may_cancel=False)

    def _spawn(self, work: Coroutine[Any, Any, Any], may_cancel: bool = True) -> asyncio.Task[Any]:
        """Jupyter cannot recover from a kernel's start or stop being cancelled halfway."""
        task = asyncio.create_task(work)
        self._tasks[task] = may_cancel
        task.add_done_callback(self._forget)
        return task

    def _forget(self, task: asyncio.Task[Any]) -> None:
        del self._tasks[task]
        if not task.cancelled() and (error := task.exception()):
            log.error("%s: %s", type(error).__name__, error)
