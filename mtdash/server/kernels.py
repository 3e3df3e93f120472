"""Jupyter's kernel managers, made to start our own processes whatever kernelspecs exist."""

import asyncio
import itertools
import os
import signal
import sys
from contextlib import suppress
from typing import Any

from jupyter_client.connect import KernelConnectionInfo
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.provisioning import LocalProvisioner
from jupyter_server.services.kernels.kernelmanager import (
    AsyncMappingKernelManager,
    ServerKernelManager,
)

from mtdash.server import processes

_LONGEST_SOCKET_PATH = 100
_socket_numbers = itertools.count()


class Provisioner(LocalProvisioner):
    child: Any = None

    @property
    def has_process(self) -> bool:
        return self.child is not None

    async def launch_kernel(self, cmd: list[str], **kwargs: Any) -> KernelConnectionInfo:
        manager: Any = self.parent
        child = processes.CONTEXT.Process(
            target=processes.run_kernel, args=(manager.connection_file, str(kwargs["cwd"]))
        )
        await asyncio.to_thread(child.start)  # waits for the parent's imports
        self.child, self.pid = child, child.pid
        return self.connection_info

    async def poll(self) -> int | None:
        return self.child.exitcode if self.child else 0

    async def wait(self) -> int | None:
        while (code := await self.poll()) is None:
            await asyncio.sleep(0.02)
        self.child = None
        return code

    async def send_signal(self, signum: int) -> None:
        if signum != signal.SIGINT:  # sent before every shutdown; nothing here needs it
            await self.kill()

    async def kill(self, restart: bool = False) -> None:
        if await self.poll() is None:
            with suppress(OSError):
                processes.kill(self.child.pid)

    terminate = kill


class KernelManager(ServerKernelManager):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.autorestart = False  # a restarted kernel has no widgets behind the page
        self._kernel_spec = KernelSpec(argv=[sys.executable], language="python")
        self.provisioner = Provisioner(kernel_spec=self._kernel_spec, parent=self)
        # Jupyter picks TCP ports before the kernel binds them, so kernels that start together
        # can collide. Socket files cannot, and other accounts cannot open them.
        path = os.path.join(os.path.dirname(self.connection_file), f"k{next(_socket_numbers)}")
        if sys.platform != "win32" and len(os.fsencode(path)) + 4 < _LONGEST_SOCKET_PATH:
            self.transport, self.ip, self.cache_ports = "ipc", path, False

    def emit(self, schema_id: str, data: Any) -> None:
        """Nobody listens to these events, and each kernel would load their schema again."""


class Kernels(AsyncMappingKernelManager):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.kernel_manager_class = f"{__name__}.KernelManager"
        self.allowed_message_types = [
            "comm_close",
            "comm_info_request",
            "comm_msg",
            "comm_open",
            "kernel_info_request",
        ]
        self.allow_tracebacks = False
        self.buffer_offline_messages = False

    def start_watching_activity(self, kernel_id: str) -> None:
        """The room tracks activity. Jupyter would receive and decode every plot a second time."""
        manager: Any = self.get_kernel(kernel_id)
        manager.execution_state = "idle"
