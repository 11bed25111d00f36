"""The server: one page and one WebSocket, on loopback, under an address that holds a key."""

import asyncio
import json
import secrets
import socket
from collections.abc import Awaitable, Callable
from contextlib import suppress
from pathlib import Path

from aiohttp import WSMsgType, web

from chronoskop.exceptions import InputError
from chronoskop.web import view
from chronoskop.web.commands import Tab, obey
from chronoskop.web.session import Session
from chronoskop.workflows.runs.folder import CERTIFICATE

LONGEST_MESSAGE = 4096  # bytes
_PAGE = Path(__file__).with_name("page")
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_FRAME_S = 1 / 60
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline';"
    " img-src data:; frame-ancestors 'self'",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
_Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]


class Server:
    """It holds its port from the start, so that the address is known before anything runs."""

    def __init__(self, port: int) -> None:
        try:
            self._socket = socket.create_server(("127.0.0.1", port))
        except OSError as error:
            raise InputError(f"--port: {port} cannot be used ({error.strerror}); give 0") from None
        port, self._key = self._socket.getsockname()[1], secrets.token_urlsafe(16)
        self.address = f"http://127.0.0.1:{port}/{self._key}/"
        self._hosts = (f"127.0.0.1:{port}", f"localhost:{port}")
        self._files = {
            path.relative_to(_PAGE).as_posix(): path
            for path in _PAGE.rglob("*")
            if path.suffix in _TYPES
        }
        self._tabs: dict[web.WebSocketResponse, asyncio.Event] = {}
        self._loop: asyncio.AbstractEventLoop | None = None

    def changed(self) -> None:
        """Any thread may say that there is something new to show."""
        if self._loop and not all(due.is_set() for due in list(self._tabs.values())):
            with suppress(RuntimeError):  # the loop has ended
                self._loop.call_soon_threadsafe(self._wake)

    async def serve(self, session: Session, until: asyncio.Event) -> None:
        self._session, self._loop = session, asyncio.get_running_loop()
        application = web.Application(middlewares=[self._guard], client_max_size=LONGEST_MESSAGE)
        application.router.add_get("/{key}/socket", self._talk)
        application.router.add_get("/{key}/certificate", self._certificate)
        application.router.add_get("/{key}/{name:.*}", self._file)
        runner = web.AppRunner(application, access_log=None, shutdown_timeout=1)
        await runner.setup()
        try:
            await web.SockSite(runner, self._socket).start()
            await until.wait()
            for tab in list(self._tabs):
                await tab.close()
        finally:
            await runner.cleanup()
            self._socket.close()

    @web.middleware
    async def _guard(self, request: web.Request, handler: _Handler) -> web.StreamResponse:
        key, host = request.match_info.get("key", ""), request.headers.get("Host")
        ours = host in self._hosts and request.headers.get("Origin") in (None, f"http://{host}")
        if not ours or not secrets.compare_digest(key.encode(errors="replace"), self._key.encode()):
            raise web.HTTPForbidden(text="Open the whole address that `chronoskop bench` printed.")
        return await handler(request)

    async def _file(self, request: web.Request) -> web.Response:
        return _response(self._files.get(request.match_info["name"] or "index.html"))

    async def _certificate(self, request: web.Request) -> web.Response:
        run = self._session.run
        return _response(run.folder / CERTIFICATE if run and run.folder else None)

    async def _talk(self, request: web.Request) -> web.WebSocketResponse:
        connection, tab = web.WebSocketResponse(max_msg_size=LONGEST_MESSAGE, compress=False), Tab()
        await connection.prepare(request)
        due = self._tabs[connection] = asyncio.Event()
        sender = asyncio.create_task(self._keep_up(connection, due, tab))
        try:
            async for message in connection:
                if message.type is WSMsgType.TEXT:
                    obey(self._session, tab, message.data)
                    self._wake()
        finally:
            del self._tabs[connection]
            sender.cancel()
        return connection

    async def _keep_up(
        self, connection: web.WebSocketResponse, due: asyncio.Event, tab: Tab
    ) -> None:
        with suppress(ConnectionError):
            await connection.send_json({"setup": view.setup(self._session.bench)})
            while True:
                due.clear()
                shown = view.snapshot(self._session, with_truth=tab.shows_truth) | {
                    "tab": tab.shown
                }
                await connection.send_str(json.dumps(shown))
                await asyncio.sleep(_FRAME_S)
                await due.wait()

    def _wake(self) -> None:
        for due in self._tabs.values():
            due.set()


def _response(path: Path | None) -> web.Response:
    if path is None or not path.is_file():
        raise web.HTTPNotFound
    kind = _TYPES[path.suffix]
    return web.Response(
        body=path.read_bytes(), content_type=kind, charset="utf-8", headers=_HEADERS
    )
