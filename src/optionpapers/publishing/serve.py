"""Serve the built book on this machine, with a Jupyter kernel behind its Run buttons."""

import os
import secrets
import signal
import subprocess
import sys
import threading
import webbrowser
from pathlib import Path
from typing import Any

import zmq
from jupyter_server.auth.identity import IdentityProvider
from jupyter_server.base.handlers import JupyterHandler
from jupyter_server.serverapp import ServerApp
from jupyter_server.services.kernels.kernelmanager import MappingKernelManager
from tornado import web
from traitlets.config import Config

from optionpapers.display.explorers import STATIC_BUILD


class _Identity(IdentityProvider):
    def should_check_origin(self, handler: Any) -> bool:
        # Jupyter would let in any origin that had the token.
        return True


class _Book(JupyterHandler, web.StaticFileHandler):
    """The built pages, for the holder of the token."""

    @web.authenticated
    def get(self, path: str, include_body: bool = True) -> Any:  # type: ignore[override]
        self.xsrf_token  # noqa: B018 (reading it sets the cookie)
        return web.StaticFileHandler.get(self, path, include_body)

    def set_extra_headers(self, path: str) -> None:
        self.set_header("Cache-Control", "no-cache")
        # A page can read this header of its own, and so learns that it has a kernel.
        self.set_header("Server-Timing", "optionpapers-kernel")


class _Server(ServerApp):
    """Takes no settings and no extensions from the user's Jupyter, which might open it up."""

    def load_config_file(self, *arguments: Any, **options: Any) -> None:
        pass

    def find_server_extensions(self) -> None:
        pass

    def init_signal(self) -> None:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: self.stop(from_signal=True))


def serve(root: Path, port: int, open_browser: bool) -> int:
    """Build the book if need be, and serve it until Ctrl-C."""
    if status := subprocess.call([sys.executable, "-m", "optionpapers", "build", str(root)]):
        return status
    site, token = root / "_build" / "html", secrets.token_hex(24)
    if not (site / "_static/run").is_dir():
        raise ValueError("the book was built without its Run buttons, for the reason given above")
    os.environ.pop(STATIC_BUILD, None)
    os.environ["OPTIONPAPERS_BOOK"] = str(root)
    settings = Config()
    settings.IdentityProvider.token = token
    settings.KernelSpecManager.kernel_dirs = []
    # Otherwise each kernel warns that its local connection is not encrypted.
    if hasattr(MappingKernelManager, "transport_encryption") and zmq.has("curve"):
        settings.MappingKernelManager.transport_encryption = "auto"
    # Each open page has a kernel, which goes soon after the page is closed.
    settings.MappingKernelManager.update(cull_idle_timeout=60, cull_interval=30, cull_busy=True)
    settings.ServerApp.update(
        ip="127.0.0.1",
        port=port,
        root_dir=str(root),
        allow_root=True,
        open_browser=False,
        terminals_enabled=False,
        identity_provider_class=_Identity,
        default_url="/html/index.html",
        log_level="ERROR",
    )
    server = _Server.instance(config=settings)
    server.initialize([])
    server.web_app.add_handlers(".*$", [(r"/html/(.*)", _Book, {"path": str(site)})])
    address = f"http://127.0.0.1:{server.port}/html/index.html?token={token}"

    def announce() -> None:
        print(f"\nThe book runs at {address}\nPress Ctrl-C to stop.", flush=True)
        if open_browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    server.io_loop.add_callback(announce)
    server.start()
    return 0
