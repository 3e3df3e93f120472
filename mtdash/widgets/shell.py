"""IPython, with its displays led to `Outputs` and its tracebacks to the server's terminal."""

import logging
import sys
import traceback
from typing import Any

from IPython.core.compilerop import CachingCompiler
from IPython.core.displayhook import DisplayHook
from IPython.core.displaypub import DisplayPublisher
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

from mtdash.widgets.bug_reports import describe_bug, in_notebook, place_of
from mtdash.widgets.outputs import Outputs, Printed

log = logging.getLogger("mtdash")


class _Compiler(CachingCompiler):
    cell_name = "<cell>"

    def get_code_name(self, raw_code: str, transformed_code: str, number: int) -> str:
        return self.cell_name


class _Publisher(DisplayPublisher):
    shell: Any

    def publish(self, data: Any, metadata: Any = None, *_: Any, **options: Any) -> None:
        output = {"output_type": "display_data", "data": data, "metadata": metadata or {}}
        act = self.shell.outputs.update if options.get("update") else self.shell.outputs.add
        act(output, (options.get("transient") or {}).get("display_id"))

    def clear_output(self, wait: bool = False) -> None:
        self.shell.outputs.clear(wait)


class _LastValue(DisplayHook):
    shell: Any

    def quiet(self) -> bool:
        return bool(self.semicolon_at_end_of_expression(self.shell.source))

    def write_output_prompt(self) -> None:
        pass

    def write_format_data(self, format_dict: Any, md_dict: Any = None) -> None:
        self.shell.display_pub.publish(format_dict, md_dict)


class _Located(logging.Formatter):
    """Starts a traceback at the notebook's own code, and ends it with the notebook and line."""

    def formatException(self, ei: Any) -> str:
        report = traceback.TracebackException(*ei)
        own = [index for index, frame in enumerate(report.stack) if in_notebook(frame.filename)]
        if own or isinstance(ei[1], SyntaxError):
            del report.stack[: own[0] if own else None]
        place = place_of(ei[1])
        return "".join(report.format()) + (f"See {place}." if place else "")


class Shell(InteractiveShell):
    outputs: Outputs
    source = ""

    def enable_gui(self, gui: Any = None) -> None:
        """`%matplotlib` calls this. Figures are shown inline, and need no event loop."""

    def showtraceback(self, exc_tuple: Any = None, *_: Any, **__: Any) -> None:
        error: Any = (exc_tuple or sys.exc_info())[1]
        log.error("A notebook raised an error", exc_info=error)
        self.outputs.add({"output_type": "stream", "name": "stderr", "text": describe_bug(error)})

    def showsyntaxerror(self, *_: Any, **__: Any) -> None:
        self.showtraceback()

    showindentationerror = showsyntaxerror

    async def run(self, name: str, source: str) -> BaseException | None:
        self.compile.cell_name, self.source = name, source
        try:
            python = self.transform_cell(source)
        except Exception:  # running it reports why
            python = ""
        if self.should_run_async(source, transformed_cell=python):
            result = await self.run_cell_async(source, transformed_cell=python)
            self.events.trigger("post_execute")
        else:
            result = self.run_cell(source)
        self.outputs.flush()
        return result.error_before_exec or result.error_in_exec


def start_shell() -> Shell:
    config = Config()
    config.HistoryManager.enabled = False
    config.IPKernelApp.name = "mtdash"  # by this section, some libraries know a notebook
    shell = Shell.instance(
        config=config,
        compiler_class=_Compiler,
        display_pub_class=_Publisher,
        displayhook_class=_LastValue,
        separate_out="",
        separate_out2="",
        warn_venv=False,
    )
    shell.outputs = Outputs()
    sys.stdout = Printed(shell.outputs)
    terminal = logging.StreamHandler()
    terminal.setFormatter(_Located())
    log.addHandler(terminal)
    log.propagate = False
    return shell
