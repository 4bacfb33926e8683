"""The fixtures and command-line options that all tests share."""

import gc
import logging
import os
import shutil
import sqlite3
from contextlib import ExitStack, closing
from pathlib import Path

import pytest
from hypothesis import settings

from sendara.db import Database
from sendara.db.lock import create_file
from sendara.db.sqlite.migrate import migrate

pytest.register_assert_rewrite("tests.support")

from tests.support.clients.dashboard import signed_in  # noqa: E402
from tests.support.clients.omnisend import Shop  # noqa: E402
from tests.support.clients.screen import Screen  # noqa: E402
from tests.support.clients.smtp import SmtpClient  # noqa: E402
from tests.support.fakes import postgres  # noqa: E402
from tests.support.fakes.aws import Aws  # noqa: E402
from tests.support.fakes.dns import NameServer  # noqa: E402
from tests.support.fakes.push import PushService  # noqa: E402
from tests.support.fakes.receiver import Receiver  # noqa: E402
from tests.support.fakes.relay import Relay  # noqa: E402
from tests.support.fakes.twilio import Twilio  # noqa: E402
from tests.support.harness import databases  # noqa: E402
from tests.support.harness.clock import ManualClock  # noqa: E402
from tests.support.harness.instance import Instance, usual_settings  # noqa: E402
from tests.support.harness.process import ROOT, Program  # noqa: E402
from tests.support.harness.waiting import require  # noqa: E402

settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
settings.load_profile("repeatable")


def pytest_addoption(parser):
    parser.addoption("--postgres", action="store_true", help="run on a throwaway PostgreSQL server")
    parser.addoption("--twice", action="store_true", help="undo each write once, and run it again")


def pytest_configure(config):
    if config.option.postgres and not hasattr(config, "workerinput"):
        if not postgres.programs():
            raise pytest.UsageError("PostgreSQL is not installed (on Debian: postgresql)")
        stack = ExitStack()
        config.add_cleanup(stack.close)
        os.environ[databases.VARIABLE] = stack.enter_context(postgres.throwaway()).address


def pytest_collection_modifyitems(config, items):
    other_engine = "sqlite" if databases.server() else "postgres"
    left_out = {item for item in items if item.get_closest_marker(other_engine)}
    config.hook.pytest_deselected(items=list(left_out))
    items[:] = [item for item in items if item not in left_out]


def pytest_collection_finish():
    """Freezes the imported modules for the garbage collector, as the real program does."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True)
def _drop_databases():
    yield
    databases.drop_all()


@pytest.fixture(autouse=True)
def _write_twice(request, monkeypatch):
    """Under `--twice`, rolls back and repeats each write, as happens after a conflict.

    That finds any transaction function that changes something besides the database.
    """
    if not request.config.option.twice:
        return
    run_member = Database._run_member

    def run_twice(db, session, write):
        session.command("SAVEPOINT first")
        run_member(db, session, write)
        session.command("ROLLBACK TO first")
        run_member(db, session, write)

    monkeypatch.setattr(Database, "_run_member", run_twice)


@pytest.fixture
def clock():
    return ManualClock()


@pytest.fixture
async def relay():
    relay = Relay()
    await relay.start()
    yield relay
    await relay.stop()


@pytest.fixture
async def spare():
    """A second relay."""
    spare = Relay()
    await spare.start()
    yield spare
    await spare.stop()


@pytest.fixture
async def aws():
    async with Aws() as aws:
        yield aws


@pytest.fixture
async def ses_app(app, aws):
    """The daemon with SES for its one relay."""
    await app.restart(relays=[aws.settings])
    await app.settle()
    yield app
    aws.behave()


@pytest.fixture
async def shop(app):
    """A client of the Omnisend API, with a template."""
    return await Shop.open(app)


@pytest.fixture
async def twilio(app):
    """A fake of Twilio, which the daemon is set up for."""
    async with Twilio() as twilio:
        await app.restart(sms=twilio.settings)
        yield twilio


@pytest.fixture
async def push_service(app):
    async with PushService(app.clock) as service:
        await app.restart(push={"contact": "mailto:ops@acme.test"})
        yield service


@pytest.fixture
async def smtp(app):
    """A client of the daemon's SMTP listener, which is switched on for it."""
    client = SmtpClient(app.settings["data_dir"], app.key)
    await app.restart(smtp_server={"port": client.port})
    return client


@pytest.fixture
async def dns():
    server = await NameServer.start()
    yield server
    server.stop()


@pytest.fixture
async def receiver():
    async with Receiver() as receiver:
        yield receiver


@pytest.fixture(scope="session")
def migrated(tmp_path_factory):
    """A data folder with nothing but the schema. Copying it is quicker than migrating anew."""
    path = tmp_path_factory.mktemp("migrated") / "data/sendara.db"
    create_file(path)
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        connection.row_factory = sqlite3.Row
        migrate(connection)
    return path.parent


@pytest.fixture
async def app(tmp_path, clock, relay, dns, caplog, migrated):
    """The daemon with one relay, and a client with an admin key."""
    if not databases.url_of(tmp_path / "data", migrated=True):
        shutil.copytree(migrated, tmp_path / "data")
    instance = Instance(tmp_path / "data", clock, usual_settings(relay, dns))
    await instance.start()
    yield instance
    relay.behave()
    await instance.stop()
    # Loops survive their failures, so without this a test could pass over one.
    errors = [r for r in caplog.get_records("call") if r.levelno >= logging.ERROR]
    assert not [record.getMessage() for record in errors if record.name != "mail.log"]


@pytest.fixture
async def admin(app):
    """A browser without scripts, signed in to the dashboard."""
    return await signed_in(app)


@pytest.fixture
async def editor(app):
    return await signed_in(app, "editor")


@pytest.fixture
async def screen(program):
    """Chromium, signed in to the real program under a path prefix."""
    async with Screen.open(program) as screen:
        yield screen


@pytest.fixture
async def program(tmp_path):
    program = Program(tmp_path)
    yield program
    await program.close()


@pytest.fixture
def corpora():
    folder = Path(os.environ.get("SENDARA_CORPORA", ROOT.parent / "shared/corpora"))
    require(folder.is_dir(), "no public test data: set SENDARA_CORPORA to its folder")
    return folder
