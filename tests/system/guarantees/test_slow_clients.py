"""Clients that connect, and then send or read next to nothing."""

import asyncio
import resource
import socket
from contextlib import ExitStack, suppress

import pytest

from sendara import daemon
from sendara.config import Settings
from sendara.web import connections
from tests.support.clients.smtp import raw_mail
from tests.support.harness.process import free_port
from tests.support.harness.waiting import until
from tests.system.guarantees.server_faults import let_it_arrive

POST = "POST /v1/send HTTP/1.1\r\nHost: a\r\nAuthorization: Bearer {key}\r\nContent-Length: {size}"
STALLS = {
    "silent": "",
    "in its headers": "GET /healthz HTTP/1.1\r\nHost: ",
    "in its body": f"{POST}\r\n\r\n",
    "in a body that was refused": POST.replace("{key}", "wrong") + "\r\n\r\n",
    "in its second request": "GET /healthz HTTP/1.1\r\nHost: a\r\n\r\nGET /",
}
ESTABLISHED = 1


class Client:
    """A client with a small receive buffer, which reads nothing unless it is asked to."""

    def __init__(self, port):
        self.socket = socket.socket()
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2048)
        self.socket.connect(("127.0.0.1", port))
        self.socket.setblocking(False)

    @property
    def is_connected(self):
        return self.socket.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, 1)[0] == ESTABLISHED

    async def send(self, text):
        with suppress(OSError):
            await asyncio.get_running_loop().sock_sendall(self.socket, text.encode())
        await let_it_arrive()

    async def read(self):
        reading = asyncio.get_running_loop().sock_recv(self.socket, 65_536)
        return (await asyncio.wait_for(reading, 30)).decode()


@pytest.fixture
def connect():
    with ExitStack() as stack:

        def connect(port):
            client = Client(port)
            stack.enter_context(client.socket)
            return client

        yield connect


@pytest.fixture
async def port(app):
    """Puts the daemon behind its own HTTP server."""
    await app.stop()
    app.settings["server"]["port"] = free_port()
    async with daemon.serve(Settings.model_validate(app.settings), app.clock) as app.daemon:
        yield app.settings["server"]["port"]


async def drip(app, clients, *, seconds, piece="x"):
    for _ in range(seconds // 10):
        for client in clients:
            await client.send(piece)
        await app.advance(seconds=10)


async def test_http_clients_that_stall_are_dropped(app, port, connect, caplog):
    clients = {name: connect(port) for name in STALLS}
    for name, client in clients.items():
        await client.send(STALLS[name].format(key=app.key, size=100_000))
    await app.send()
    dripping = [client for name, client in clients.items() if name != "silent"]
    await drip(app, dripping, seconds=80)
    assert all(client.is_connected for client in clients.values())
    await drip(app, dripping, seconds=20)
    await let_it_arrive()
    assert [name for name, client in clients.items() if client.is_connected] == []
    assert "stalled HTTP clients were dropped" in caplog.messages


async def test_a_slow_upload_that_keeps_coming_is_taken(app, port, connect):
    start = '{"channel": "email", "destination": {"email": "a@example.com"}, "payload": {'
    start, end = start + '"subject": "Slow", "body_text": "', '"}}'
    client = connect(port)
    head = POST.format(key=app.key, size=len(start) + 60_000 + len(end))
    await client.send(f"{head}\r\n\r\n{start}")
    await drip(app, [client], seconds=300, piece="x" * 2000)
    await client.send(end)
    assert (await client.read()).startswith("HTTP/1.1 201")


async def test_an_http_client_that_does_not_read_is_dropped(app, port, connect, caplog):
    client = connect(port)
    await client.send("GET /openapi.json HTTP/1.1\r\nHost: a\r\n\r\n" * 100)

    async def is_dropped():
        await app.advance(seconds=10)
        return "stalled HTTP clients were dropped" in caplog.messages

    await until(is_dropped)


async def test_headers_without_an_end_are_refused(port, connect):
    client = connect(port)
    await client.send("GET /healthz HTTP/1.1\r\n")
    for _ in range(100):
        await client.send(f"X-Filler: {'x' * 10_000}\r\n")
    await until(lambda: not client.is_connected)


async def test_the_oldest_idle_connections_make_way(port, connect, monkeypatch):
    handles, _ = resource.getrlimit(resource.RLIMIT_NOFILE)
    monkeypatch.setattr(connections, "_SHARE_OF_HANDLES", 3.5 / handles)
    clients = [connect(port) for _ in range(5)]
    await until(lambda: [client.is_connected for client in clients] == [False] * 2 + [True] * 3)


@pytest.mark.soak
async def test_idle_connections_leave_file_handles_for_requests_and_mail(program, relay, connect):
    program.configure(relay.port)
    api, _ = await asyncio.gather(program.client(), program.start())
    resource.prlimit(program.process.pid, resource.RLIMIT_NOFILE, (200, 200))
    for _ in range(300):
        await connect(program.port).send("GET /")
    await api.send()
    await until(lambda: relay.received)


async def test_smtp_clients_that_stall_are_dropped(app, smtp, connect, caplog):
    await app.restart(smtp_server={"tls": "none"})
    silent, in_a_command, in_a_mail = clients = [connect(smtp.port) for _ in range(3)]
    for client in clients:
        assert (await client.read()).startswith("220")
    await in_a_mail.send("HELO a\r\nMAIL FROM:<>\r\nRCPT TO:<postmaster>\r\nDATA\r\n")
    while "354" not in await in_a_mail.read():
        pass

    await drip(app, [in_a_command, in_a_mail], seconds=290)
    assert all(client.is_connected for client in clients)
    assert (await smtp.deliver(raw_mail(), sender="a@b", tls=False, key=app.key)).startswith("250")
    await drip(app, [in_a_command, in_a_mail], seconds=10)
    await until(lambda: not any(client.is_connected for client in clients))
    assert (await silent.read()).startswith("421 4.4.2")
    assert "a stalled SMTP client was dropped" in caplog.messages


async def test_an_smtp_client_that_does_not_read_gives_up_its_place(app, smtp, connect):
    await app.restart(smtp_server={"tls": "none"})
    [listener] = app.daemon._listeners
    client = connect(smtp.port)
    [session] = await until(lambda: listener._sessions)
    own_end = session.transport.get_extra_info("socket")
    own_end.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 2048)
    await client.send("HELP\r\n" * 300)
    await until(session.transport.get_write_buffer_size)
    await until(lambda: app.clock.advance(minutes=5) or session.transport is None)
