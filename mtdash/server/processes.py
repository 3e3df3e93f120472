"""The processes that run the notebooks.

On Linux each is forked from one parent that has already imported everything (`warm`), so it
starts at once and shares that memory. Elsewhere forking is not safe, and each is a new interpreter.
"""

import logging
import multiprocessing
import os
import signal
import sys
import threading
from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor
from typing import Any

from mtdash.errors import InputError

FORKS = sys.platform == "linux"
CONTEXT: Any = multiprocessing.get_context("forkserver" if FORKS else "spawn")
THREAD_LIMITS = (
    "MKL_NUM_THREADS",
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


def start_parent() -> None:
    """Let the parent start its imports. It passes on the environment as it is now."""
    # Every visitor has a kernel, so BLAS threads would only compete for the same cores.
    os.environ.update(dict.fromkeys(THREAD_LIMITS, "1"))
    os.environ["PYTHONSAFEPATH"] = "1"  # a user's script must not be imported in a library's place
    os.environ["JUPYTER_WIDGETS_ECHO"] = "0"  # echoes serve a second viewer, and there is none
    if FORKS:
        from multiprocessing import forkserver

        CONTEXT.set_forkserver_preload(["mtdash.server.warm"])
        # Inherited: Ctrl-C reaches the whole process group, and only the server should act on it.
        previous = signal.signal(signal.SIGINT, signal.SIG_IGN)
        forkserver.ensure_running()
        signal.signal(signal.SIGINT, previous)


def stop_parent() -> None:
    """Left alone it would end too, but only after the server and after finishing its imports."""
    if FORKS:
        from multiprocessing import forkserver

        if pid := getattr(forkserver._forkserver, "_forkserver_pid", None):
            os.kill(pid, signal.SIGKILL)
            os.waitpid(pid, 0)


def check_source(source: str, options: dict[str, Any]) -> None:
    """Raise what loading raises. A child does the loading, so the server keeps no data."""
    with ProcessPoolExecutor(1, CONTEXT) as child:
        try:
            child.submit(_load, source, options).result()
        except BrokenProcessPool:
            raise InputError(f"Loading {source} was stopped, perhaps for lack of memory.") from None
        except KeyboardInterrupt:
            for process in multiprocessing.active_children():
                process.kill()  # or leaving the pool would wait for the whole file
            raise


def _load(source: str, options: dict[str, Any]) -> None:
    from mtdash.io import load

    threading.Thread(target=_end_with_server, daemon=True).start()
    load(source, **options)


def import_kernel() -> Any:
    """The kernel's application class, without the debugger that it would load and never use."""
    sys.modules["debugpy"] = None  # type: ignore[assignment]
    import ipykernel.debugger
    import ipykernel.kernelapp

    return ipykernel.kernelapp.IPKernelApp


def run_kernel(connection_file: str, folder: str) -> None:
    """Become an IPython kernel that takes no settings from the user's IPython profile."""
    if sys.platform != "win32":
        os.setsid()  # its workers end with it, as one process group
    threading.Thread(target=_end_with_server, daemon=True).start()
    os.chdir(folder)
    os.environ["IPYTHONDIR"] = os.path.join(os.path.dirname(connection_file), "ipython")

    app = import_kernel().instance()
    from mtdash.server.page_kernel import PageKernel

    app.kernel_class = PageKernel
    app.initialize(
        [
            f"--f={connection_file}",
            "--HistoryManager.enabled=False",
            "--IPKernelApp.capture_fd_output=False",
            "--IPKernelApp.ignore_cwd=True",
            "--IPKernelApp.log_level=ERROR",
            # On Unix, 1 means: print no advice for a person, and watch no parent.
            f"--IPKernelApp.parent_handle={int(sys.platform != 'win32')}",
        ]
    )
    import ipywidgets
    from comm import get_comm_manager  # only now: the kernel replaces this function

    # Tracebacks belong in the server's terminal. A kernel's sys.stderr leads to the browser.
    logging.getLogger("mtdash").addHandler(logging.StreamHandler(sys.__stderr__))
    # ipykernel looks a message's comm up early, and complains if it is still being opened.
    logging.getLogger("Comm").addFilter(lambda record: "No such comm:" not in record.msg)
    ipywidgets.register_comm_target()
    # Through this target a browser could construct any widget class, with state of its choosing.
    get_comm_manager().unregister_target("jupyter.widget", ipywidgets.Widget.handle_comm_opened)
    app.start()


def kill(pid: int) -> None:
    """End a kernel and any workers it started."""
    if sys.platform != "win32":
        try:
            os.killpg(pid, signal.SIGKILL)
        except OSError:  # too young to lead a group, or already gone
            os.kill(pid, signal.SIGKILL)
    else:
        os.kill(pid, signal.SIGTERM)


def _end_with_server() -> None:
    """Holds even when the server is killed outright."""
    server = multiprocessing.parent_process()
    assert server is not None
    server.join()
    kill(os.getpid())
