"""The kernel's side of an upload, driven as the browser drives it."""

import os

import pytest

from mtdash.widgets import upload


@pytest.fixture
def browser(monkeypatch):
    class Browser:
        def __init__(self):
            self.files, self.replies = [], []
            self.widget = upload.Upload(self.files.extend, multiple=True, max_bytes=100)
            self.widget.send = self.replies.append

        def say(self, kind, *buffers, transfer="t", **content):
            self.widget._handle_custom_msg({"kind": kind, "transfer": transfer, **content}, buffers)
            return self.replies[-1]

    monkeypatch.setattr(upload, "CHUNK_BYTES", 4)
    opened = Browser()
    yield opened
    opened.widget.close()
    for file in opened.files:
        file.close()


def test_files_arrive_in_chunks_and_have_no_name_on_disk(browser):
    contents = {"../../up/a.csv": b"0123456789", "b.csv": b"abc"}
    reply = browser.say("offer", files=[{"name": n, "size": len(c)} for n, c in contents.items()])
    while reply["kind"] == "next":
        assert reply["end"] - reply["start"] <= 4
        assert not browser.files
        content = list(contents.values())[reply["file"]]
        reply = browser.say("chunk", content[reply["start"] : reply["end"]])
    assert {file.name: file.read() for file in browser.files} == {
        "a.csv": b"0123456789",
        "b.csv": b"abc",
    }
    if os.name == "posix":
        assert os.fstat(browser.files[0].fileno()).st_nlink == 0


@pytest.mark.parametrize(
    ("files", "reason"),
    [
        ([{"name": "a", "size": 101}], "limit is 100 bytes"),
        ([{"name": "a", "size": 0}], "empty"),
        ([{"name": "a", "size": 1}] * 4, "at most 3"),
        (["a"], "did not describe"),
    ],
)
def test_an_offer_can_be_refused(browser, files, reason):
    assert reason in browser.say("offer", files=files)["reason"]


def test_no_more_is_stored_than_was_offered(browser):
    browser.say("offer", files=[{"name": "a", "size": 2}])
    assert browser.say("chunk", b"0123")["kind"] == "refused"
    assert not browser.files


def test_chunks_of_an_abandoned_transfer_are_dropped(browser):
    browser.say("offer", files=[{"name": "a", "size": 2}])
    browser.say("offer", files=[{"name": "b", "size": 2}], transfer="u")
    browser.say("chunk", b"aa")
    browser.say("chunk", b"bb", transfer="u")
    assert [file.read() for file in browser.files] == [b"bb"]


def test_chunks_follow_the_speed_of_the_line(monkeypatch):
    now, replies = [0.0], []
    monkeypatch.setattr(upload, "time", type("Clock", (), {"monotonic": lambda: now[0]}))
    widget = upload.Upload(print)
    widget.send = replies.append
    widget._handle_custom_msg({"kind": "offer", "files": [{"name": "a", "size": 10**8}]}, [])
    for bytes_per_second, settles_at in ((1e8, upload.CHUNK_BYTES), (1e5, 50_000)):
        for _ in range(4):
            size = replies[-1]["end"] - replies[-1]["start"]
            now[0] += size / bytes_per_second
            widget._handle_custom_msg({"kind": "chunk"}, [bytes(size)])
        assert replies[-1]["end"] - replies[-1]["start"] == pytest.approx(settles_at, abs=1)
    widget.close()
