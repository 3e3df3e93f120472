"""Kernels come and go with their pages, and none outlives the server."""

import json
import os
import shutil
import signal
import socket
import sys
import threading
from contextlib import suppress

import psutil
import pytest
from websocket import WebSocketException

from tests.server.visitor import Visitor, get
from tests.serving import MTDASH, SMALL_NOTEBOOKS, serving, wait_until

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses Unix signals")

WITHOUT_FORKING = """
from mtdash.server import processes
processes.FORKS = False
"""


def gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def signal_all(kernels, number):
    for kernel in kernels:
        with suppress(psutil.NoSuchProcess):  # an earlier test's kernel may just be ending
            kernel.send_signal(number)


def test_a_room_for_one(tmp_path):
    """One server, as each takes seconds to start: a busy port, a source, the cap, and Ctrl-C."""
    (tmp_path / "my p.csv").write_text("gene,p\na,0.01\nb,0.5\nc,0.9\n")
    for stray in ("voila.py", "matplotlib.py"):
        (tmp_path / stray).write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    foreign = tmp_path / "kernels" / "python3"
    foreign.mkdir(parents=True)
    (foreign / "kernel.json").write_text(json.dumps({"argv": ["false"], "display_name": "Other"}))
    env = {"JUPYTER_PATH": str(tmp_path), "OPENBLAS_NUM_THREADS": "8"}

    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = str(busy.getsockname()[1])
        arguments = ["my p.csv", "--p-column", "p", "--port", port, "--max-visitors", "1"]
        arguments += ["--keep-minutes", "0.01"]
        with serving(*arguments, notebooks=SMALL_NOTEBOOKS, env=env, cwd=tmp_path) as server:
            assert f"Port {port} is busy" in server.log
            assert server.url.startswith("http://127.0.0.1:")
            assert server.token == ""
            home = get(server.url + "?theta=0.3", allow_redirects=False)
            assert home.headers["Location"] == "/voila/render/explorer.ipynb?theta=0.3"
            assert get(server.url, headers={"Host": "rebound.invalid"}).status_code == 403

            (preheated,) = wait_until(server.kernels, "the pool")
            with Visitor(server) as first:
                facts = first.facts()
                assert facts["pid"] == preheated.pid
                assert (facts["python"], facts["threads"]) == (sys.executable, "1")
                source = json.loads(facts["source"])
                assert source["source"] == str(tmp_path / "my p.csv")
                assert source["options"]["p_column"] == "p"
                refused = get(server.page_url("prose.ipynb"))
                assert refused.status_code == 503
                assert "The room is full" in refused.text
            wait_until(lambda: gone(preheated.pid), "the closed page's kernel to end")

            with Visitor(server) as second:
                family = server.processes()
                os.killpg(server.process.pid, signal.SIGINT)  # as a terminal sends it
                assert second.reason_for_closing() == "stopped"
            assert server.process.wait(60) == 0
            wait_until(lambda: all(gone(member.pid) for member in family), "every process to end")
            assert "Traceback" not in server.log
            assert not (tmp_path / "ran").exists()


def test_idle_pages_free_their_kernels_and_a_killed_server_leaves_nothing(tmp_path):
    """With kernels that start afresh, as on macOS and Windows, in a folder with an odd name."""
    arguments = ["--idle-minutes", "0.05", "--pool", "0"]
    command = [*MTDASH[:-1], WITHOUT_FORKING + MTDASH[-1]]
    folder = shutil.copytree(SMALL_NOTEBOOKS, tmp_path / "Écoles d'été, 2" / "cours ß")
    env = {"TMPDIR": str(folder.parent), "PYTHONIOENCODING": "cp1252"}
    with serving(*arguments, notebooks=folder, mtdash=command, env=env) as server:
        with Visitor(server) as visitor:
            pid = visitor.facts()["pid"]
            assert visitor.reason_for_closing() == "idle"
        wait_until(lambda: gone(pid), "the idle kernel to end")
        Visitor(server)
        family = server.processes()
        server.process.kill()
        wait_until(lambda: all(gone(member.pid) for member in family), "every process to end")


def test_stopping_while_the_first_kernel_starts_is_clean(tmp_path):
    with serving(notebooks=SMALL_NOTEBOOKS, env={"TMPDIR": str(tmp_path)}) as server:
        family = server.processes()
        server.process.terminate()
        assert server.process.wait(60) == 0
        wait_until(lambda: all(gone(member.pid) for member in family), "every process to end")
        assert server.log.endswith("Press Ctrl-C to stop.\n")
        assert list(tmp_path.iterdir()) == []


def test_a_dead_kernel_in_the_pool_is_not_handed_out():
    with serving(notebooks=SMALL_NOTEBOOKS) as server:
        (spare,) = wait_until(server.kernels, "the pool")
        # Pages are prepared one at a time, so this one is ready once the next has begun.
        wait_until(lambda: len(spare.parent().children()) > 1, "the next page")
        spare.kill()
        assert psutil.wait_procs([spare], timeout=60)[0]
        with Visitor(server) as visitor:
            visitor.set("number", value=2)
            assert visitor.find("doubled")[1]["text"] == "4"


def test_a_kernel_that_dies_during_the_handshake_does_not_hang_it(guarded_server):
    visitor = Visitor(guarded_server)
    kernels = guarded_server.kernels()
    signal_all(kernels, signal.SIGSTOP)
    killing = threading.Timer(0.3, signal_all, (kernels, signal.SIGKILL))
    killing.start()
    with pytest.raises(WebSocketException):
        visitor.connect()
    killing.join()


def test_a_copied_kernel_answers_with_the_state_that_ipywidgets_would_give(server):
    with Visitor(server) as visitor:
        rehearsed, computed = visitor.widgets(), visitor.widgets()
        assert len(rehearsed) > 100
        assert rehearsed == computed
        with Visitor(server) as hasty:  # its change comes before its first request
            slider = visitor.find("mt-theta")[0]
            update = {"method": "update", "state": {"value": 0.2}, "buffer_paths": []}
            hasty.ask("comm_msg", {"comm_id": slider, "data": update})
            assert hasty.find("mt-theta")[1]["value"] == 0.2
