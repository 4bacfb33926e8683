import pytest

from tests.support.harness.instance import Instance


@pytest.fixture
async def join(app, relay):
    """Starts a further daemon on the same database, with the same settings and clock."""
    others = []

    async def start(*, loops=True):
        settings = dict(app.settings)
        others.append(other := Instance(settings.pop("data_dir"), app.clock, settings))
        other.key = app.key
        await other.start(loops=loops)
        return other

    yield start
    relay.behave()
    for other in others:
        await other.stop()
