"""Gets a kernel in which a notebook has run, in the quickest way that is sound for it.

On Linux all kernels are forked from one that has imported everything. A built-in notebook gives
the same page every time, so it runs once, and that process is forked for each visitor. A lecturer's
notebook may draw random numbers or read the clock, so it runs for each visitor, ahead if it can.
"""

import asyncio
import os
from collections.abc import Callable, Coroutine, Hashable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeVar

from mtdash.documents.outputs import Output, html_of
from mtdash.documents.prose import Document, read_document
from mtdash.errors import InputError
from mtdash.server import capacity, processes
from mtdash.server.processes import Died, Kernel
from mtdash.server.served_files import ServedFiles

Outcome = TypeVar("Outcome")

RECENT_NOTEBOOKS = 2  # besides the front page, these many of a lecturer's are kept ready


@dataclass(frozen=True)
class ExecutedNotebook:
    kernel: Kernel
    outputs: dict[int, list[Output]]  # by cell number
    copyable: bool  # a thread that the notebook started would be missing from a copy


class _Spare(NamedTuple):
    name: str
    version: Hashable
    run: asyncio.Task[ExecutedNotebook]


class KernelPool:
    def __init__(
        self, served_files: ServedFiles, first: Kernel, private_folder: str, pool: int
    ) -> None:
        self._served_files, self._private_folder, self._pool = served_files, private_folder, pool
        self._kernels = {first}
        self._tasks: set[asyncio.Task[Any]] = set()
        self._blank: asyncio.Task[Kernel] | None = self._start(first.started())
        self._originals: dict[Hashable, asyncio.Task[ExecutedNotebook]] = {}
        self._spares: list[_Spare] = []
        self._recent: list[str] = []
        # In a rush, first come first served beats everyone waiting for the last.
        self._running = asyncio.Semaphore((os.cpu_count() or 1) + 1)

    async def take(self, document: Document) -> ExecutedNotebook:
        name = document.path.name
        if self._is_copied(document) and (original := await self._original(document)).copyable:
            with suppress(Died):
                return replace(original, kernel=await self._copy(original.kernel))
        self._recent = [name, *(each for each in self._recent if each != name)][:RECENT_NOTEBOOKS]
        version = self._version(document)
        self._drop_spares(lambda spare: spare.name == name and spare.version != version)
        while spare := next((each for each in self._spares if each.name == name), None):
            self._spares.remove(spare)
            with suppress(Exception):  # its cause may have passed, so try afresh
                if (run := await spare.run).kernel.alive:
                    return run
        return await self._run(document)

    async def check_source(self, source: dict[str, Any]) -> None:
        """Raise what loading raises. A kernel does the loading, so the server keeps no data."""
        try:
            await (await self._new_kernel()).ask(do="check", **source)
        except Died:
            reason = "was stopped, perhaps for lack of memory"
            raise InputError(f"Loading {source['source']} {reason}.") from None

    def prepare_next(self) -> None:
        """Start one piece of the work that can be done ahead, unless one is under way."""
        self._kernels = {kernel for kernel in self._kernels if kernel.alive}
        processes.reap()
        if not self._pool or self._tasks or capacity.shortage():
            return
        notebooks, documents = self._served_files.notebooks, {}
        for name in dict.fromkeys([self._served_files.home, *self._recent, *notebooks]):
            with suppress(InputError, KeyError):
                documents[name] = read_document(notebooks[name])
        wanted = dict.fromkeys(self._recent, 1) | {self._served_files.home: self._pool}
        self._drop_spares(lambda spare: spare.name not in wanted)
        for code in self._originals.keys() - {each.code for each in documents.values()}:
            _discard(self._originals.pop(code))
        for name, document in documents.items():
            if not document.code:
                continue
            if self._is_copied(document):
                if document.code not in self._originals:
                    self._originals[document.code] = self._start(self._run(document, "rehearse"))
                    return
            elif sum(spare.name == name for spare in self._spares) < wanted.get(name, 0):
                spare = _Spare(name, self._version(document), self._start(self._run(document)))
                self._spares.append(spare)
                return
        if self._blank is None:
            self._blank = self._start(self._spawn())

    def shed(self) -> bool:
        """End the kernels that wait for visitors, and say whether there were any."""
        return self._drop_spares(lambda _: True)

    def close(self) -> None:
        for task in self._tasks:
            task.cancel()
        for kernel in list(self._kernels):
            kernel.end()

    def _drop_spares(self, unwanted: Callable[[_Spare], bool]) -> bool:
        dropped = list(filter(unwanted, self._spares))
        for spare in dropped:
            self._spares.remove(spare)
            _discard(spare.run)
        return bool(dropped)

    def _is_copied(self, document: Document) -> bool:
        return processes.FORKS and self._served_files.is_built_in(document)

    def _version(self, document: Document) -> Hashable:
        """A notebook that ran ahead is out of date once a file beside it has changed."""
        times = set()
        with suppress(OSError), os.scandir(self._served_files.folder) as entries:
            times = {(each.name, each.stat().st_mtime_ns) for each in entries if each.is_file()}
        return document.path, document.code, frozenset(times)

    async def _original(self, document: Document) -> ExecutedNotebook:
        task = self._originals.get(document.code)
        if task is None or (task.done() and not (_succeeded(task) and task.result().kernel.alive)):
            task = self._originals[document.code] = self._start(self._run(document, "rehearse"))
        return await asyncio.shield(task)

    async def _copy(self, original: Kernel) -> Kernel:
        kernel = await self._started(original.fork())
        await kernel.ask(do="serve", notebook=None)
        return kernel

    async def _run(self, document: Document, how: str = "serve") -> ExecutedNotebook:
        notebook = {
            "name": document.path.name,
            "folder": str(self._served_files.folder),
            "imports": not self._served_files.is_built_in(document),
            "code": document.code,
        }
        async with self._running:
            kernel = await self._new_kernel()
            answer = await kernel.ask(do=how, notebook=notebook)
        outputs = {int(number): shown for number, shown in answer["outputs"].items()}
        every = [*answer["inside_widgets"], *(each for cell in outputs.values() for each in cell)]
        self._served_files.note_outputs(document, [*answer["html"], *map(html_of, every)])
        return ExecutedNotebook(kernel, outputs, copyable=answer.get("threads") == 1)

    async def _new_kernel(self) -> Kernel:
        """One that has imported everything and run nothing."""
        for _ in range(2):  # the one that waited may have been killed
            task = self._blank = self._blank or self._start(self._spawn())
            try:
                if processes.FORKS:
                    return await self._started((await asyncio.shield(task)).fork())
                self._blank = None
                if (kernel := await task).alive:
                    return kernel
            except Died:
                pass
            finally:
                usable = not task.done() or (_succeeded(task) and task.result().alive)
                if task is self._blank and not usable:
                    self._blank = None
        raise Died

    async def _spawn(self) -> Kernel:
        return await self._started(Kernel.spawn(self._private_folder))

    async def _started(self, kernel: Kernel) -> Kernel:
        self._kernels.add(kernel)
        return await kernel.started()

    def _start(self, work: Coroutine[Any, Any, Outcome]) -> asyncio.Task[Outcome]:
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
        task.add_done_callback(_succeeded)  # a failure counts as seen; whoever waits reports it
        return task


def _discard(run: asyncio.Task[ExecutedNotebook]) -> None:
    if not run.cancel() and _succeeded(run):
        run.result().kernel.end()


def _succeeded(task: asyncio.Task[Any]) -> bool:
    return task.done() and not task.cancelled() and task.exception() is None
