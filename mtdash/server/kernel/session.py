"""The kernel's side of the Jupyter protocol. It has no handler for a request to run code."""

import itertools
import os
import site
import sys
import threading
import uuid
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

import comm

# Libraries know a notebook by this module. Imported later, it would replace our comms with its own.
import ipykernel.ipkernel  # noqa: F401
import ipywidgets

from mtdash.errors import InputError
from mtdash.server import wire
from mtdash.widgets.bug_reports import cell_name, place_of
from mtdash.widgets.outputs import Output, captures
from mtdash.widgets.shell import start_shell

_CONTROL = "jupyter.widget.control"
_HTML_WIDGETS = (ipywidgets.HTML, ipywidgets.HTMLMath)
_KERNEL_INFO = {"status": "ok", "protocol_version": "5.3", "language_info": {"name": "python"}}


class Session:
    """Runs a notebook, then keeps its widgets in step with one view at a time.

    A view asks for every widget's state, and is deaf while it builds them. Changes in that time
    are held back until it sends anything else.
    """

    def __init__(self) -> None:
        self.send: Callable[[bytes], None] = lambda packed: None
        self.comm_manager = comm.base_comm.CommManager()
        self.widgets: list[Any] = []
        self._parent: wire.Message = {"header": {}}
        self._numbers = itertools.count()
        self._name = uuid.uuid4().hex
        self._viewed = False
        self._held: list[bytes] | None = None
        self._answering: int | None = None
        self._first_states: dict[str, Any] | None = None  # a rehearsal's, until any widget speaks
        self._shell = start_shell()
        self._shell.kernel = self  # type: ignore[attr-defined]
        comm.create_comm = self._comm_class()
        comm.get_comm_manager = lambda: self.comm_manager
        # Not "jupyter.widget": through it a browser could construct any widget it liked.
        self.comm_manager.register_target(_CONTROL, ipywidgets.Widget.handle_control_comm_opened)

    def get_parent(self, channel: str | None = None) -> wire.Message:
        """The request being answered. Output widgets ask a kernel for it."""
        return self._parent

    async def run(self, notebook: dict[str, Any]) -> dict[str, Any]:
        """Each cell's outputs, and the HTML in its widgets; or else an error fit for a visitor."""
        os.chdir(notebook["folder"])
        if notebook["imports"]:  # as in Jupyter: after the standard library, before packages
            packages = [sys.path.index(each) for each in site.getsitepackages() if each in sys.path]
            sys.path.insert(min(packages, default=len(sys.path)), notebook["folder"])
        outputs: dict[int, list[Output]] = {}
        made: list[Any] = []
        self._shell.outputs.made = made
        for number, source in notebook["code"]:
            self._parent = {"header": {"msg_id": f"cell-{number}"}}
            self._shell.outputs.cell = outputs[number] = []
            name = cell_name(notebook["name"], number)
            if error := await self._shell.run(name, source):
                place = place_of(error) or name
                bug = f"There is an error in {place}. The terminal that runs mtdash serve shows it."
                return {"error": str(error) if isinstance(error, InputError) else bug}
        self._shell.outputs.cell = self._shell.outputs.made = None
        self.widgets = [widget for widget in made if widget.comm]
        inside = [each for widget in self.widgets if captures(widget) for each in widget.outputs]
        html = [each.value for each in self.widgets if isinstance(each, _HTML_WIDGETS)]
        return {"outputs": outputs, "inside_widgets": inside, "html": html}

    def rehearse(self, notebook: dict[str, Any]) -> dict[str, Any]:
        """Run with no event loop, which a fork could not share, and draw the plots once."""
        try:
            self.run(notebook).send(None)
        except StopIteration as finished:
            for widget in self.widgets:
                if hasattr(widget, "rehearse"):
                    with suppress(Exception):  # it fails again for a visitor, and is reported then
                        widget.rehearse()
            states = ipywidgets.Widget.get_manager_state()["state"]
            if not any("buffers" in each for each in states.values()):
                self._first_states = states
            return finished.value
        return {"error": "A cell waits for an event loop."}

    def lose_view(self) -> None:
        self._viewed, self._held = False, None

    def receive(self, packed: bytes) -> None:
        try:
            message = wire.unpack(packed)
            kind, content = message["header"]["msg_type"], message["content"]
            data = content.get("data") or {}
            asks_state = data.get("method") in ("request_states", "request_state")
        except (ValueError, KeyError, AttributeError, RecursionError):
            return
        if data.get("method") == "request_states":
            self._viewed, self._held = True, []
        elif not asks_state and kind in ("comm_msg", "kernel_info_request"):
            held, self._held = self._held or [], None
            for each in held:
                self.send(each)
        self._parent = message
        if self._first_states and data.get("method") == "request_states":
            reply = {"method": "update_states", "states": self._first_states, "buffer_paths": []}
            answer = {"comm_id": content.get("comm_id"), "data": reply}
            self.send(self._pack("iopub", "comm_msg", answer))
            self._first_states = None
        elif kind in ("comm_open", "comm_msg", "comm_close"):
            if kind != "comm_open":
                self._first_states = None
            self._viewed = True
            self._answering = threading.get_ident() if asks_state or kind == "comm_open" else None
            with suppress(KeyError, TypeError):  # it names no comm
                getattr(self.comm_manager, kind)(None, None, message)
            self._answering = None
            self._shell.outputs.flush()
        elif kind == "kernel_info_request":
            self._reply("kernel_info_reply", _KERNEL_INFO)
        elif kind == "comm_info_request":
            comms = {
                name: {"target_name": each.target_name}
                for name, each in self.comm_manager.comms.items()
                if content.get("target_name") in (None, each.target_name)
            }
            self._reply("comm_info_reply", {"status": "ok", "comms": comms})
        else:
            return
        self.send(self._pack("iopub", "status", {"execution_state": "idle"}))

    def _reply(self, kind: str, content: dict[str, Any]) -> None:
        self.send(self._pack(self._parent["channel"], kind, content))

    def _publish(self, kind: str, content: Any, metadata: Any, buffers: Sequence[Any]) -> None:
        self._first_states = None
        if self._viewed:
            packed = self._pack("iopub", kind, content, metadata, buffers)
            held = None if self._answering == threading.get_ident() else self._held
            (self.send if held is None else held.append)(packed)

    def _pack(
        self, channel: str, kind: str, content: Any, metadata: Any = None, buffers: Any = ()
    ) -> bytes:
        header = {
            "msg_id": f"{self._name}_{next(self._numbers)}",
            "msg_type": kind,
            "session": self._name,
            "username": "",
            "date": datetime.now(UTC).isoformat(),
            "version": "5.3",
        }
        message = {"header": header, "parent_header": self._parent["header"], "content": content}
        return wire.pack({**message, "channel": channel, "metadata": metadata or {}}, buffers)

    def _comm_class(self) -> type[comm.base_comm.BaseComm]:
        publish = self._publish

        class Comm(comm.base_comm.BaseComm):
            def publish_msg(
                self,
                msg_type: str,
                data: Any = None,
                metadata: Any = None,
                buffers: Any = None,
                **keys: Any,
            ) -> None:
                content = {"comm_id": self.comm_id, "data": data or {}, **keys}
                publish(msg_type, content, metadata, buffers or ())

        return Comm
