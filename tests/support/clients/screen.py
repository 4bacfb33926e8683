"""Drives the dashboard in Chromium, as served by the real program under a path prefix."""

import re
from contextlib import asynccontextmanager

from tests.support.clients.browser import chromium
from tests.support.clients.dashboard import PASSWORD
from tests.support.harness.process import ROOT
from tests.support.harness.waiting import require

AXE = ROOT / "build/axe/node_modules/axe-core/axe.min.js"
WIDE, NARROW = {"width": 1366, "height": 860}, {"width": 375, "height": 760}

_JUDGE = """async () => (await axe.run({iframes: false, resultTypes: ["violations"]})).violations
    .filter((one) => ["serious", "critical"].includes(one.impact))
    .map((one) => `${one.id}: ${one.nodes.map((node) => node.html).slice(0, 3)}`)"""
_OVERFLOW = "document.documentElement.scrollWidth - document.documentElement.clientWidth"
# What a browser says of a refused form, whose status is rightly a 4xx.
_REFUSED_FORM = re.compile(r"Failed to load resource: .* status of (400|409|422)")


class Screen:
    def __init__(self, page, url, api=None):
        self.page, self.url, self.api = page, url, api
        self.errors = []
        self.expects_refusals = False
        page.set_default_timeout(20_000)
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("console", self._hear)

    @classmethod
    @asynccontextmanager
    async def open(cls, program):
        """Signs in through the set-up link, and at the end asserts that no error was logged."""
        require(AXE.exists(), "axe-core is not installed; `make test` does that with npm")
        url = f"{program.url}/mail"
        program.configure(server={"public_url": url}, sender={"postal_address": "1 Main St"})
        async with chromium() as browser:
            await program.start()
            context = await browser.new_context(viewport=WIDE)
            screen = cls(await context.new_page(), url, await program.client())
            await screen.page.goto(await program.setup_link())
            await screen.fill(Name="Ada", Email="ada@acme.test", Password=PASSWORD)
            await screen.click("Create my user")
            yield screen
            assert screen.errors == []

    async def go(self, path):
        await self.page.goto(self.url + path)

    async def fill(self, **by_label):
        for label, value in by_label.items():
            await self.field(label.replace("_", " ")).fill(value)

    def field(self, label):
        return self.page.get_by_label(label, exact=True).locator("visible=true")

    def control(self, text):
        """Finds a button or a link, within the open dialog if there is one."""
        free = self.page.locator("dialog[open], body:not(:has(dialog[open]))")
        button, link = (free.get_by_role(r, name=text, exact=True) for r in ("button", "link"))
        return button.or_(link).first

    async def click(self, text):
        await self.control(text).click()
        await self.page.wait_for_load_state()

    async def sees(self, text):
        await self.page.get_by_text(text).locator("visible=true").first.wait_for()

    async def check_accessibility(self):
        """Asserts that the page has no serious accessibility problem, and fits its screen."""
        await self.page.evaluate(AXE.read_text())
        assert await self.page.evaluate(_JUDGE) == [], self.page.url
        assert await self.page.evaluate(_OVERFLOW) <= 0, self.page.url

    def _hear(self, message):
        is_expected = self.expects_refusals and _REFUSED_FORM.match(message.text)
        if message.type == "error" and not is_expected:
            self.errors.append(f"{self.page.url}: {message.text}")
