"""Starts Chromium, and serves the test's daemon on a real socket for it to reach."""

import shutil
from contextlib import asynccontextmanager

import httpx
from playwright.async_api import async_playwright

from sendara import daemon
from sendara.config import Settings
from tests.support.clients.api import Api
from tests.support.harness.process import free_port
from tests.support.harness.waiting import require

# Nothing but loopback can be reached, whatever the browser would like to call.
_OFFLINE = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--no-proxy-server"]


@asynccontextmanager
async def chromium():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    require(program, "Chromium is not installed")
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=program, args=_OFFLINE)
        yield browser
        await browser.close()


@asynccontextmanager
async def on_a_socket(app):
    """Serves the daemon on a real socket under a path prefix, still on the manual clock."""
    await app.stop()
    port = free_port()
    url = f"http://127.0.0.1:{port}/mail"
    settings = Settings.model_validate(app.settings | {"server": {"port": port, "public_url": url}})
    async with (
        daemon.serve(settings, app.clock),
        httpx.AsyncClient(base_url=url, trust_env=False) as http,
    ):
        yield Api(http, app.key)
