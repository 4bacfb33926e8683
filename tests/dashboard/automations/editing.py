"""Edits an automation as the editor's script does."""

import json
from itertools import count

from bs4 import BeautifulSoup

from tests.support.clients.dashboard import words_of

_numbers = count()


async def path_of(app, name):
    """Of the dashboard's page, for any API's automation."""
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
        """Of the step whose card says so."""
        [card] = [one for one in self.soup.select("[data-step]") if words in words_of(one)]
        return card["data-step"]

    def texts(self, selector):
        return [words_of(one) for one in self.soup.select(selector)]

    async def draw(self, **fields):
        self.reply = await self._post("draw", **fields)
        assert "refusal" not in self.reply, self.reply
        self.soup = BeautifulSoup(self.reply["html"], "html.parser")
        self.document["steps"] = [self.step(one["key"]) | one for one in self.reply["links"]]
        return self.reply

    async def add(self, where, type, **fields):
        """`where` is in the words of the gap's button."""
        key = f"new-x{next(_numbers)}"
        blank = self.setup["offer"]["steps"].get(type, {}).get("blank", {})
        self.steps.append({"key": key, "type": type, **blank, **fields})
        await self.draw(rewiring={"does": "add", "key": key, "gap": self._gap(where)})
        return key

    async def move(self, key, where):
        await self.draw(moving=key)
        await self.draw(rewiring={"does": "move", "key": key, "gap": self._gap(where)})

    async def remove(self, key, keeps=None):
        await self.draw(rewiring={"does": "remove", "key": key, "link": keeps})

    async def faults(self):
        """What is drawn beside the parts."""
        await self.draw()
        return self.texts(".fault, .notice.bad")

    async def questions(self):
        """What the dialog says before the save, line by line."""
        soup = BeautifulSoup((await self._post("save"))["questions"], "html.parser")
        return [words_of(one) for one in soup.select("legend, .notice, label")]

    async def save(self, **fields):
        """Returns the page that it leads to. `fields` has the answers to any questions."""
        assert await self.faults() == []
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
