"""Tests the backups that the daemon makes by default."""

import json
import shutil

import pytest

from sendara.core.clock import Clock
from sendara.db import Tx
from tests.support.clients.commands import Commands


@pytest.fixture
async def folder(app):
    """From its next start, the daemon has the default settings for backups."""
    app.settings.pop("backups", None)
    return app.settings["data_dir"] / "backups"


def days_in(folder):
    return sorted(int(file.name[14:16]) for file in folder.glob("*.db"))


async def home(admin):
    return (await admin.get("/")).text


async def reports(tmp_path, dns):
    """Returns what `status` and `doctor` say about backups."""
    commands = Commands(tmp_path, dns)
    commands.file.touch()
    [status] = json.loads((await commands.run("status", "--json")).out)["backups"]
    findings = json.loads((await commands.run("doctor", "--json")).out)["findings"]
    [finding] = [one for one in findings if one["check"] == "backups"]
    return status, finding


@pytest.mark.sqlite
async def test_by_default_there_is_one_a_day_and_its_age_is_shown(
    app, admin, editor, folder, tmp_path, dns, monkeypatch
):
    await app.restart()
    for _ in range(8):
        await app.advance(days=1)
    await app.advance(hours=3)
    assert days_in(folder) == list(range(8, 15))

    monkeypatch.setattr(Clock, "now", lambda _: app.clock.now())
    status, finding = await reports(tmp_path, dns)
    assert (status["backups"], status["age_hours"]) == ("ok", 3)
    assert (finding["level"], "3.0 hours old" in finding["words"]) == ("ok", True)
    assert "The last backup is 3 hours old." in await home(admin)
    assert "backup" not in await home(editor)

    await app.restart(loops=False)
    app.clock.advance(days=2)
    status, finding = await reports(tmp_path, dns)
    assert (status["backups"], finding["level"]) == ("overdue", "warning")
    assert "The automatic backup is overdue." in await home(admin)


@pytest.mark.sqlite
async def test_on_a_small_disk_the_oldest_make_room_and_the_disk_is_never_filled(
    app, folder, monkeypatch
):
    await app.restart()
    for _ in range(2):
        await app.advance(days=1)
    size, usage = next(folder.iterdir()).stat().st_size, shutil.disk_usage(folder)

    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage._replace(free=100 * 10**6))
    await app.advance(days=1)
    assert days_in(folder) == [6, 7, 8]

    just_short = usage._replace(free=200 * 10**6 + size // 2)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: just_short)
    await app.advance(hours=1)
    assert days_in(folder) == [7, 8, 9]


@pytest.mark.sqlite
async def test_a_first_backup_that_keeps_failing_is_overdue(app, admin, folder):
    folder.touch()
    await app.restart()
    await app.settle()
    assert "overdue" not in await home(admin)
    await app.db.write(Tx.run, "UPDATE daemons SET started_at = started_at - 2 * 3600000")
    assert "The automatic backup is overdue." in await home(admin)


@pytest.mark.postgres
async def test_on_postgresql_they_are_said_to_be_the_servers_job(app, admin, folder, tmp_path, dns):
    await app.restart()
    await app.settle()
    status, finding = await reports(tmp_path, dns)
    for words in (status["notice"], finding["words"], await home(admin)):
        assert "makes no backups of PostgreSQL" in words
    assert not folder.exists()
