import fcntl
import os
import shutil
import sqlite3
from contextlib import closing

import pytest

from sendara.core.errors import SetupError
from sendara.db import Database, restores, schema
from sendara.db.sqlite import backup
from sendara.operations.backups import restoring
from tests.support.clients.api import Api, addresses, broadcast_request, picked, send_request
from tests.support.clients.flows import Flow, email, subjects, wait
from tests.support.clients.imports import import_file
from tests.support.clients.mail_reader import fetch
from tests.support.harness.restores import (
    after_a_loss,
    back_up,
    by_command,
    by_hand,
    path_of,
    release,
)

pytestmark = pytest.mark.sqlite

LATER = "2030-05-07T00:00:00Z"


@pytest.mark.parametrize("put_back", [after_a_loss, by_hand])
async def test_a_backup_from_mid_broadcast_sends_nothing_again(app, relay, put_back):
    await app.restart(relay={"max_per_hour": 10})
    broadcast = await app.broadcast(addresses(30))
    await app.settle()
    singles = [await app.send("reset@example.com") for _ in range(3)]
    await app.settle()
    file = back_up(app)
    await app.restart(relay={"max_per_hour": 0})
    await app.settle()
    assert len(relay.received) == 33

    await put_back(app, file)
    await app.advance(days=1)
    assert len(relay.received) == 33
    picked(await app.report(broadcast), status="sent", sent_count=30, unconfirmed=21)
    picked(await app.message(singles[-1]), status="unconfirmed", reason="restored")
    await app.send("new@example.com")
    await app.settle()
    assert relay.delivered_to[-1] == "new@example.com"
    assert await app.db.read(restores.holding) is None


@pytest.mark.parametrize("put_back", [by_command, by_hand])
async def test_runs_fan_outs_and_schedules_wait_for_the_release(app, admin, relay, put_back):
    await Flow.start(app, wait(hours=1), email("run"))
    await app.contact(tags=["go"])
    await app.send(subject="single", scheduled_at=LATER)
    request = broadcast_request(["a@example.com"], subject="scheduled", scheduled_at=LATER)
    await app.create("/v1/broadcasts", request)
    await app.settle()
    await app.restart(loops=False)
    await app.broadcast(["a@example.com"], subject="fan-out")
    await put_back(app, back_up(app))

    await app.broadcast(["a@example.com"], subject="new")
    await app.send(subject="new and scheduled", scheduled_at=LATER)
    await app.advance(days=2)
    await app.restart()
    await app.settle()
    assert subjects(relay) == ["new", "new and scheduled"]
    assert "A backup was restored" in (await admin.sign_in("admin@default.test")).text
    await release(app)
    assert sorted(subjects(relay)[2:]) == (["fan-out"] if put_back is by_command else []) + [
        "run",
        "scheduled",
        "single",
    ]


async def test_later_opt_outs_suppressions_erasures_and_revocations_hold(app, relay):
    people = [await app.contact(f"{name}@example.com") for name in ("out", "left", "gone", "stays")]
    list_id = await app.list(*people)
    await app.contact(None, phone_number="+14155550123")
    await app.send("stranger@example.com")
    revoked, rotated = [await app.create("/v1/keys", {"scope": "read"}) for _ in range(2)]
    await app.settle()
    file = back_up(app)

    await app.broadcast(audience_list_id=list_id)
    await app.settle()
    await app.http.post(relay.mail_to("out@example.com").unsubscribe_url)
    await app.http.post(relay.mail_to("left@example.com").unsubscribe_url, data={"choice": "list"})
    await app.suppress("gone@example.com")
    for person in ("gone@example.com", "stranger@example.com", "+14155550123"):
        await app.post("/v1/people/erase", {"person": person})
    await app.delete(f"/v1/keys/{revoked['id']}")
    await app.post(f"/v1/keys/{rotated['id']}/rotate")
    done = await by_command(app, file)

    assert +done.carried == {"opt-outs": 2, "suppressions": 1, "erasures": 3}
    for table in await app.row_counts():
        rows = str(await app.rows(f"SELECT * FROM {table}"))
        assert not any(word in rows for word in ("gone@", "stranger@", "4155550123")), table
    assert "suppressed" in await app.refused("POST", "/v1/send", send_request("gone@example.com"))
    relay.received.clear()
    await app.broadcast(audience_list_id=list_id)
    await app.settle()
    assert relay.delivered_to == ["stays@example.com"]
    for key in (revoked, rotated):
        assert "401" in await Api(app.http, key["key"]).refused("GET", "/v1/messages")
    assert backup.damage(done.replaced) is None


async def test_a_later_deactivation_and_an_opt_out_of_push_hold(app):
    ada, bob = await app.contact(push_consent="subscribed"), await app.contact("bob@example.com")
    file = back_up(app)
    await app.update_contact(ada, push_consent="unsubscribed")
    await app.post("/api/v1/subscribers/deactivate", {"email": "bob@example.com"})
    assert +(await by_command(app, file)).carried == {"opt-outs": 2}
    picked(await app.get(f"/v1/contacts/{ada}"), push_consent="unsubscribed")
    assert await app.rows("SELECT email FROM contacts WHERE inactive_by = 'request'") == [
        ((await app.get(f"/v1/contacts/{bob}"))["email"],)
    ]


async def test_an_erasure_outlasts_the_restore_of_a_backup_that_never_knew_the_person(app):
    monday = back_up(app)
    await app.contact()
    tuesday = back_up(app)
    await app.post("/v1/people/erase", {"person": "ada@example.com"})
    await by_command(app, monday)
    await by_command(app, tuesday)
    assert (await app.get("/v1/contacts"))["contacts"] == []


async def test_damage_to_one_table_leaves_the_others_to_be_carried_over(app):
    file = back_up(app)
    await app.suppress("ada@example.com")
    [(page,)] = await app.rows("SELECT rootpage FROM sqlite_master WHERE name = 'opt_outs'")
    await app.stop()
    with path_of(app).open("r+b") as database:
        database.seek((page - 1) * 4096)
        database.write(b"ruined" * 100)
    done = await by_command(app, file)
    assert (+done.carried, done.gap[:13]) == ({"suppressions": 1}, "it is damaged")


async def test_a_backup_replaces_no_link_or_pipe_and_does_not_fill_the_disk(
    app, tmp_path, monkeypatch
):
    os.mkfifo(tmp_path / "pipe")
    (tmp_path / "link").symlink_to("nowhere")
    for name in ("pipe", "link"):
        with pytest.raises(SetupError, match="no plain file"):
            backup.take(path_of(app), tmp_path / name, app.clock.now(), overwrite=True)
    nearly_full = shutil.disk_usage(tmp_path)._replace(free=100_000)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: nearly_full)
    with pytest.raises(SetupError, match=r"0\.1 MB are free"):
        back_up(app)
    assert sorted(one.name for one in tmp_path.iterdir()) == ["data", "link", "pipe"]


async def test_a_newer_command_does_not_migrate_under_an_older_daemon(app, monkeypatch):
    await app.stop()
    scripts = schema.scripts()
    monkeypatch.setattr(schema, "scripts", lambda: scripts | {max(scripts) + 1: "SELECT 1;"})
    with path_of(app).with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        print(os.getpid() + 1, file=lock, flush=True)
        with pytest.raises(SetupError, match="Restart the daemon"):
            async with Database.open(path_of(app), app.clock):
                pass
    assert list(path_of(app).parent.glob("*format*")) == []


async def test_links_that_were_mailed_never_lead_to_new_rows_and_still_unsubscribe(app, relay):
    file = back_up(app)
    await app.broadcast(["old@example.com"], body_html="<p>Hi</p>")
    await app.advance(minutes=1)
    await by_hand(app, file)
    new = await app.broadcast(["new@example.com"], body_html="<p>Hi</p>")
    await app.advance(minutes=1)

    await fetch(app, relay.received[0].pixel_url)
    await app.http.post(relay.received[0].unsubscribe_url)
    picked(await app.report(new), sent=1, opened=0, unsubscribed=0)
    await app.broadcast(["old@example.com"])
    await app.settle()
    assert relay.delivered_to == ["old@example.com", "new@example.com"]


async def test_large_ids_are_shared_among_relays_and_fit_every_api(app, relay, spare, shop):
    await by_hand(app, back_up(app))
    second = app.settings["relays"][0] | {"name": "spare", "port": spare.port}
    await app.restart(relays=[*app.settings["relays"], second])
    await import_file(app, "\n".join(addresses(40)), list_id=(list_id := await app.list()))
    await app.broadcast(audience_list_id=list_id)
    await app.settle()
    assert len(relay.received) + len(spare.received) == 40
    assert min(len(relay.received), len(spare.received)) > 10
    flow = await Flow.start(app, email())
    await app.contact(tags=["go"])
    await app.settle()
    assert (await flow.run())["status"] == "completed"
    [(highest,)] = await app.rows("SELECT max(seq) FROM sqlite_sequence")
    assert 10**15 < highest < 2**53


@pytest.mark.parametrize(
    "spoil",
    [
        lambda data: data[: len(data) // 2],
        lambda data: data[:8192] + bytes(4096) + data[12288:],
        lambda data: b"a shopping list",
        lambda data: b"",
    ],
    ids=["cut", "hole", "text", "empty"],
)
async def test_a_damaged_backup_is_refused_and_nothing_changes(app, spoil):
    file = back_up(app)
    file.write_bytes(spoil(file.read_bytes()))
    await app.stop()
    before = {one.name: one.read_bytes() for one in path_of(app).parent.glob("*.db*")}
    with pytest.raises(SetupError, match="cannot be restored"):
        await restoring.restore(file, path_of(app), app.clock)
    assert {one.name: one.read_bytes() for one in path_of(app).parent.glob("*.db*")} == before


async def test_a_ruined_database_is_replaced_kept_and_warned_of(app):
    await app.contact()
    file = back_up(app)
    await app.stop()
    path_of(app).write_bytes(b"ruined" * 1000)
    done = await by_command(app, file)
    assert (done.gap, done.replaced.read_bytes()) == (
        "it cannot be read: file is not a database",
        b"ruined" * 1000,
    )
    assert len((await app.get("/v1/contacts"))["contacts"]) == 1


async def test_another_installations_opt_outs_are_carried_by_address(app, tmp_path):
    async with Database.open(tmp_path / "other.db", app.clock):
        pass
    await app.suppress("ada@example.com")
    app.key = None
    await by_command(app, tmp_path / "other.db")
    assert "suppressed" in await app.refused("POST", "/v1/send", send_request())


async def test_the_daemon_backs_up_on_a_schedule_and_keeps_the_last(app):
    folder = app.settings["data_dir"] / "backups"
    folder.mkdir()
    for name in ("mine.db", "sendara-99999999-000000.db"):
        (folder / name).touch(0o600)
    await app.restart(backups={"every_hours": 24, "keep": 2})
    for _ in range(5):
        await app.advance(hours=12)
        await app.restart()
    await app.settle()
    names = sorted(file.name[:16] for file in folder.iterdir())
    assert names == ["mine.db", "sendara-20300507", "sendara-20300508", "sendara-99999999"]
    assert {file.stat().st_mode & 0o077 for file in folder.glob("sendara*")} == {0}


async def test_an_upgrade_backs_up_first_and_a_failed_one_changes_nothing(app, monkeypatch):
    await app.contact()
    await app.stop()
    scripts, folder = schema.scripts(), path_of(app).parent
    newer = scripts | {max(scripts) + 1: "DELETE FROM contacts;\nNONSENSE;"}
    monkeypatch.setattr(schema, "scripts", lambda: newer)
    with pytest.raises(SetupError, match=r"it is as it was: .* syntax error"):
        await app.start()
    assert list(folder.glob("*format*")) == []

    newer[max(newer)] = "DELETE FROM contacts;"
    await app.start()
    assert (await app.rows("SELECT 1 FROM contacts"), await app.db.read(restores.holding)) == (
        [],
        None,
    )
    [file] = folder.glob(f"sendara-format{max(scripts)}-*.db")
    with closing(sqlite3.connect(file)) as kept:
        assert kept.execute("SELECT email FROM contacts").fetchall() == [("ada@example.com",)]
