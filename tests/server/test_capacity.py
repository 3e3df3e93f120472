"""When something runs short, the next visitor waits and those inside notice nothing."""

import socket
import sys
from contextlib import ExitStack
from types import SimpleNamespace
from urllib.parse import urlsplit

import psutil
import pytest

from mtdash.server import addresses, capacity
from mtdash.server.options import ServeOptions
from tests.server.visitor import Visitor, get
from tests.serving import MTDASH, SMALL_NOTEBOOKS, serving, wait_until

LIMITED = "import resource; resource.setrlimit(resource.RLIMIT_NOFILE, (40, 70));"


@pytest.mark.skipif(sys.platform != "linux", reason="changes another process's limits")
def test_a_server_that_is_short_of_files_stays_polite():
    command = [*MTDASH[:-1], LIMITED + MTDASH[-1]]
    flags = ["--pool", "0", "--keep-minutes", "0.01"]
    with serving(*flags, notebooks=SMALL_NOTEBOOKS, mtdash=command) as server, ExitStack() as room:
        process, inside = psutil.Process(server.process.pid), []
        assert process.rlimit(psutil.RLIMIT_NOFILE) == (70, 70)
        while "kernelId" in (visitor := Visitor(server, must_enter=False)).html:
            inside.append(room.enter_context(visitor))
        assert "The room is full" in visitor.html
        assert "short of open files" in server.log
        assert len(inside) >= 6  # two files each, once the server has its own and its reserve

        address = ("127.0.0.1", urlsplit(server.url).port)
        with ExitStack() as crowd:
            idle = [crowd.enter_context(socket.create_connection(address, 60)) for _ in range(60)]
            assert b"503" in idle[-1].recv(100)
            for number, visitor in enumerate(inside, start=1):
                visitor.set("number", value=number)
                assert visitor.find("doubled")[1]["text"] == str(2 * number)

        room.close()
        wait_until(lambda: not server.kernels(), "the pages that were left to expire")
        assert "kernelId" in get(server.url).text
        assert "Traceback" not in server.log


@pytest.mark.skipif(sys.platform == "win32", reason="sets a limit on open files")
def test_a_page_connects_when_over_half_of_the_files_are_used():
    limited = "import resource; resource.setrlimit(resource.RLIMIT_NOFILE, (160, 160));"
    command = [*MTDASH[:-1], limited + MTDASH[-1]]
    with serving(notebooks=SMALL_NOTEBOOKS, mtdash=command) as server, ExitStack() as crowd:
        assert "Connection" not in get(server.url + "join").headers
        for _ in range(80):
            crowd.enter_context(socket.create_connection(("127.0.0.1", urlsplit(server.url).port)))
        for path in ("join", "voila/static/voila.js"):
            assert get(server.url + path).headers["Connection"] == "close"
        with Visitor(server) as visitor:
            visitor.set("number", value=4)
            assert visitor.find("doubled")[1]["text"] == "8"


@pytest.mark.parametrize(("limit", "free"), [("2000", 700), ("max", 10**6)])
def test_a_containers_limit_counts_as_the_memory(tmp_path, monkeypatch, limit, free):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=10**6))
    for name, text in (("max", limit), ("current", "1500"), ("stat", "anon 9\ninactive_file 200")):
        (tmp_path / f"memory.{name}").write_text(f"{text}\n")
    assert capacity.free_memory(tmp_path) == free


def test_the_rooms_address_is_a_number_on_a_real_network(monkeypatch):
    found = {"lo": "127.0.0.1", "docker0": "172.17.0.1", "en5": "169.254.0.9", "Wi-Fi": "192.0.2.7"}
    entries = {
        name: [SimpleNamespace(family=socket.AF_INET, address=number)]
        for name, number in found.items()
    }
    monkeypatch.setattr(psutil, "net_if_addrs", lambda: entries)
    monkeypatch.setattr(psutil, "net_if_stats", dict)
    request, options = (
        SimpleNamespace(host_name="localhost"),
        ServeOptions(host="0.0.0.0", token="a b"),
    )
    assert addresses.address(options, "192.0.2.7", 80) == "http://192.0.2.7:80/?token=a+b"
    ((typed, code),) = addresses.invitation(options, request, 8866)["ways"]
    assert (typed, code[:4]) == ("http://192.0.2.7:8866/", "<svg")
    assert addresses.invitation(ServeOptions(), request, 8866)["ways"] == []
