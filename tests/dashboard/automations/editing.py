"""Edits an automation through the same requests as the editor's script makes."""

import json
from itertools import count

from bs4 import BeautifulSoup

from tests.support.clients.dashboard import text_of

_numbers = count()


async def path_of(app, name):
    """Returns the path of the dashboard's page for the automation with this name."""
    [flow] = [one for one in (await app.get("/v1/flows"))["flows"] if one["name"] == name]
    return f"/automations/{flow['id']}"


class Editing:
    def __init__(self, tab, setup):
        self.tab, self.setup, self.document = tab, setup, setup["document"]
        self.soup = self.reply = None

    @classmethod
    async def open(cls, tab, path="/automations/new", **query):
        page = await tab.get(f"{path}/edit", **query)
        editing = cls(tab, json.loads(page.soup.select_one("#editor")["data-setup"]))
        await editing.draw()
        return editing

    @property
    def steps(self):
        return self.document["steps"]

    def step(self, key):
        return next(step for step in self.steps if step["key"] == key)

    def key(self, words):
        """Returns the key of the step whose card has this text."""
        [card] = [one for one in self.soup.select("[data-step]") if words in text_of(one)]
        return card["data-step"]

    def texts(self, selector):
        return [text_of(one) for one in self.soup.select(selector)]

    async def draw(self, **fields):
        self.reply = await self._post("draw", **fields)
        assert "refusal" not in self.reply, self.reply
        self.soup = BeautifulSoup(self.reply["html"], "html.parser")
        self.document["steps"] = [self.step(one["key"]) | one for one in self.reply["links"]]
        return self.reply

    async def add(self, where, type, **fields):
        """Adds a step at the gap whose button mentions `where`, and returns its key."""
        key = f"new-x{next(_numbers)}"
        blank = self.setup["capabilities"]["steps"].get(type, {}).get("blank", {})
        self.steps.append({"key": key, "type": type, **blank, **fields})
        await self.draw(rewiring={"does": "add", "key": key, "gap": self._gap(where)})
        return key

    async def move(self, key, where):
        await self.draw(moving=key)
        await self.draw(rewiring={"does": "move", "key": key, "gap": self._gap(where)})

    async def remove(self, key, keeps=None):
        await self.draw(rewiring={"does": "remove", "key": key, "link": keeps})

    async def errors(self):
        """Returns the error messages that are drawn beside the automation's parts."""
        await self.draw()
        return self.texts(".error, .notice.bad")

    async def questions(self):
        """Returns the lines of the dialog that asks about contacts before the save."""
        soup = BeautifulSoup((await self._post("save"))["questions"], "html.parser")
        return [text_of(one) for one in soup.select("legend, .notice, label")]

    async def save(self, **fields):
        """Saves, and returns the next page. `fields` has the answers to any questions."""
        assert await self.errors() == []
        reply = await self._post("save", **fields)
        if "questions" in reply:
            reply = await self._post("save", answered=reply["fingerprint"], **fields)
        assert "url" in reply, reply
        return await self.tab.get(reply["url"])

    async def refusal(self):
        return await self._post("save")

    def _gap(self, where):
        [gap] = [one for one in self.soup.select("[data-gap]") if where in one["aria-label"]]
        return gap["data-gap"]

    async def _post(self, name, **fields):
        body = {"document": self.document, "version": self.setup["version"], **fields}
        return await self.tab.script(self.setup["urls"][name], json=body)
