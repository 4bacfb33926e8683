"""Measures how fast the dashboard's pages load, on the data of the `million` benchmark."""

import httpx

from benchmarks import work
from benchmarks.figures import Figure
from tests.support.clients.dashboard import PASSWORD, Tab

# Each path is paired with text that its page must contain.
PAGES = {
    "/": "Your reputation",
    "/contacts": "reader",
    "/contacts?page=100": "reader",
    "/contacts?on={list}": "reader",
    "/contacts/{contact}": "Delivered",
    "/lists": "readers",
    "/suppressions": "suppressed",
    "/broadcasts": "Sent",
    "/broadcasts/{broadcast}": "delivered",
    "/broadcasts/{broadcast}/recipients": "reader",
    "/messages": "@example",
    "/messages?status=bounced": "No message matches",
    "/messages/{message}": "Timeline",
}
# These searches match one row or none, so each has to read every row.
SEARCHES = {
    "/contacts?q=reader0@": "reader0@",
    "/contacts?q=nobody": "Nobody matches",
    "/contacts?tag=rare": "Nobody matches",
    "/contacts?status=suppressed": "Nobody matches",
    "/messages?q=reader0@": "reader0@",
    "/messages?q=nobody": "No message matches",
}


async def measure(program, api):
    link = await program.output("users", "create", "ada@acme.test")
    async with httpx.AsyncClient(base_url=program.url, trust_env=False, timeout=60) as http:
        await (await Tab(http).get(link.strip())).submit("Save and sign in", password=PASSWORD)
        ids = {
            name: (await api.get(path, limit=1))[f"{name}s"][0]["id"]
            for name, path in (
                ("list", "/v1/contacts/lists"),
                ("contact", "/v1/contacts"),
                ("broadcast", "/v1/broadcasts"),
                ("message", "/v1/messages"),
            )
        }
        figures = []
        for paths, limit in ((PAGES, 200), (SEARCHES, 1000)):
            for path, expected in paths.items():
                times, page = await work.timed(lambda path=path: http.get(path.format(**ids)))
                assert (page.status_code, expected in page.text) == (200, True), path
                figures.append(Figure(f"`{path}`", times, "ms", at_most=limit))
    return figures
