"""Opens mail and follows its links as a person's browser would."""

FIREFOX = "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0"


async def fetch(app, url, agent=FIREFOX, method="GET"):
    return await app.http.request(method, url, headers={"User-Agent": agent})


async def click(app, url, agent=FIREFOX):
    """Follows a tracked link, waits until the click is recorded, and returns the destination."""
    response = await fetch(app, url, agent)
    assert response.status_code == 302
    await app.advance(seconds=2)
    return response.headers["Location"]
