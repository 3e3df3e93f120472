"""A visitor can drive the widgets, but cannot run code or read the server's files."""

import http.client
import json
import uuid
from urllib.parse import quote, urlsplit

import pytest
import websocket

from tests.server.visitor import Visitor, get, http_session, open_socket


@pytest.fixture(scope="module")
def visitor(guarded_server):
    with Visitor(guarded_server) as connected:
        yield connected


@pytest.fixture
def secret(tmp_path):
    path = tmp_path / "secret.js"
    path.write_text("the marks of the exam")
    return path


def still_works(visitor, number):
    visitor.set("number", value=number)
    return visitor.find("doubled")[1]["text"] == str(2 * number)


def raw_get(server, path):
    """Unlike requests, http.client sends a path as it is written."""
    address = urlsplit(server.url)
    connection = http.client.HTTPConnection(address.netloc, timeout=60)
    connection.request(
        "GET", address.path + path, headers={"Authorization": f"token {server.token}"}
    )
    response = connection.getresponse()
    answer = response.status, response.read().decode(errors="replace")
    connection.close()
    return answer


def test_a_page_holds_no_code(visitor):
    assert "widget-view" in visitor.html
    assert "IntSlider()" not in visitor.html


@pytest.mark.parametrize("channel", ["shell", "control"])
def test_requests_to_run_or_inspect_code_are_dropped(visitor, tmp_path, channel):
    marker = tmp_path / "ran"
    code = f"open({str(marker)!r}, 'w').close()"
    for kind in ("execute", "inspect", "complete", "history", "debug", "shutdown"):
        content = {"code": code, "silent": False, "cursor_pos": 1, "user_expressions": {"a": code}}
        visitor.send(f"{kind}_request", content, channel)
    # A channel keeps its order, so the answers to the others would have come before this one.
    answers = visitor.ask("kernel_info_request", {}, channel=channel)
    assert {kind for kind, _ in answers} <= {"status", "kernel_info_reply"}
    assert not marker.exists()
    assert still_works(visitor, 3)


def test_code_is_dropped_in_the_older_socket_protocol_too(guarded_server, tmp_path):
    marker, visitor = tmp_path / "ran", Visitor(guarded_server)
    socket = open_socket(guarded_server, visitor.kernel_id, visitor.cookies, subprotocols=None)
    code = f"open({str(marker)!r}, 'w').close()"
    for kind in ("execute_request", "kernel_info_request"):
        message = visitor.session.msg(kind, {"code": code, "silent": False})
        socket.send(visitor.session.pack({**message, "channel": "shell"}).decode())
    while json.loads(socket.recv())["msg_type"] != "kernel_info_reply":
        pass
    socket.close()
    assert not marker.exists()


def test_a_visitor_cannot_construct_widgets(visitor):
    before = visitor.widgets()
    slider, comm = visitor.find("number")[1], uuid.uuid4().hex
    state = {name: value for name, value in slider.items() if name.startswith(("_mod", "_view_"))}
    opening = {"comm_id": comm, "target_name": "jupyter.widget", "data": {"state": state}}
    answers = visitor.ask("comm_open", opening, metadata={"version": "2.1.0"})
    assert "comm_close" in [kind for kind, _ in answers]
    assert visitor.widgets().keys() == before.keys()


def test_a_path_given_as_a_widgets_code_is_not_read(visitor, secret):
    visitor.set("doubled", _esm=str(secret))
    assert visitor.find("doubled")[1]["_esm"] == str(secret)


def test_no_route_leads_to_files_or_to_other_kernels(guarded_server, secret):
    assert raw_get(guarded_server, "voila/static/voila.js")[0] == 200
    climb = "../" * 20 + str(secret).lstrip("/")
    paths = ["api/kernels", "api/sessions", "api/contents", "api/terminals", "voila/tree"]
    paths += ["voila/api/contents", "files/explorer.ipynb", "voila/files/explorer.ipynb"]
    for route in ("voila/static/", "voila/labextensions/", "voila/render/", "voila/files/"):
        paths += [route + tail for tail in (climb, quote(climb, safe=""), str(secret), "%00")]
    for path in paths:
        status, body = raw_get(guarded_server, path)
        assert status in (400, 403, 404), path
        assert secret.read_text() not in body


def test_nobody_can_join_or_stop_anothers_kernel(guarded_server, visitor):
    with pytest.raises(websocket.WebSocketBadStatusException, match="404"):
        open_socket(guarded_server, visitor.kernel_id, visitor.cookies)
    with http_session() as http:
        http.headers["Authorization"] = f"token {guarded_server.token}"
        kernel = f"{guarded_server.url}api/kernels/{visitor.kernel_id}"
        assert http.delete(kernel).status_code == 405
        assert http.post(f"{kernel}/restart").status_code in (404, 405)
        http.post(f"{guarded_server.url}voila/api/shutdown/{visitor.kernel_id}")
    assert still_works(visitor, 4)


def test_visitors_share_no_state(guarded_server, visitor):
    with Visitor(guarded_server) as other:
        other.set("number", value=50)
        assert still_works(visitor, 5)
        assert other.find("doubled")[1]["text"] == "100"
        assert other.facts()["pid"] != visitor.facts()["pid"]


@pytest.mark.parametrize("query", ["", "token=wrong", "token=", "token=%C3%A9"])
def test_pages_need_the_token(guarded_server, query):
    answer = get(guarded_server.page_url("explorer.ipynb", query))
    assert answer.status_code == 403
    assert "access token" in answer.text


def test_the_socket_needs_the_token_and_our_origin(guarded_server):
    visitor = Visitor(guarded_server)
    with pytest.raises(websocket.WebSocketBadStatusException, match="403"):
        open_socket(guarded_server, visitor.kernel_id)
    with pytest.raises(websocket.WebSocketBadStatusException, match="403"):
        open_socket(guarded_server, visitor.kernel_id, visitor.cookies, origin="http://a.invalid")
    with visitor:
        assert still_works(visitor, 6)


def test_text_in_the_address_stays_text(guarded_server):
    assert "<b>" not in get(guarded_server.page_url("explorer.ipynb", 'a="><b>')).text


def test_a_failing_notebook_tells_the_log_but_not_the_visitor(guarded_server):
    page = get(guarded_server.page_url("broken.ipynb", f"token={guarded_server.token}")).text
    assert "could not start" in page
    assert "a private detail" not in page
    assert "a private detail" in guarded_server.log
