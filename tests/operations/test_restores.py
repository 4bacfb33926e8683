"""Tests that a restore takes content from the backup, and history from the replaced database."""

import shutil

import pytest

from sendara.accounts import passwords, users
from sendara.db import schema
from sendara.operations.backups import restore_history
from tests.support.clients.api import Api, addresses, broadcast_request, picked
from tests.support.clients.dashboard import PASSWORD, Tab, make_user
from tests.support.clients.flows import Flow, email, on_tag, post_event, subjects, wait
from tests.support.clients.smtp import raw_mail
from tests.support.harness.restores import back_up, by_command, path_of, release

pytestmark = pytest.mark.sqlite

TOMORROW, NEXT_WEEK = "2030-05-07T12:00:00Z", "2030-05-13T12:00:00Z"


async def schedule(app, subject, at=TOMORROW, to=("a@example.com",), **fields):
    request = broadcast_request(to, subject=subject, scheduled_at=at, **fields)
    return (await app.create("/v1/broadcasts", request))["id"]


async def restore_and_go_on(app, file):
    done = await by_command(app, file)
    await release(app)
    await app.pass_time(days=10)
    return done


def test_every_table_has_one_rule():
    rules = [
        *restore_history.FROM_THE_BACKUP,
        *restore_history.ACCESS,
        *restore_history.HISTORY,
        *restore_history.COMBINED,
    ]
    assert sorted(rules) == sorted(schema.tables())


async def test_what_was_sent_does_not_go_again_and_the_rest_goes_once(app, relay):
    drip = await Flow.start(app, wait(days=1), email("first"), wait(days=3), email("second"))
    await Flow.start(app, email("after quiet"), quiet_time={"hours": 5})
    await Flow.start(app, email("birthday"), triggers=[{"type": "birthday"}], reentry="always")
    await Flow.start(app, email("signal"), triggers=[on_tag("late")], reentry="always")
    ada = await app.contact(tags=["go"], attributes={"birthdate": "1990-05-08"})
    await app.send(subject="single", scheduled_at=TOMORROW)
    await schedule(app, "broadcast")
    await app.settle()
    await app.restart(loops=False)
    await app.update_contact(ada, tags=["go", "late"])
    await app.broadcast(["a@example.com"], subject="fan-out")
    file = back_up(app)
    await app.restart()
    await app.pass_time(days=2)
    await app.send(subject="scheduled since", scheduled_at=NEXT_WEEK)
    await schedule(app, "broadcast since", NEXT_WEEK)
    assert len(relay.received) == 7

    await restore_and_go_on(app, file)
    assert sorted(subjects(relay)[7:]) == ["broadcast since", "scheduled since", "second"]
    assert (await drip.run())["status"] == "completed"


async def test_a_half_sent_broadcast_is_finished_and_queued_mail_is_not_lost(app, relay):
    await app.restart(relay={"max_per_hour": 10})
    broadcast = await app.broadcast(addresses(30))
    await app.settle()
    file = back_up(app)
    await app.advance(minutes=61)
    for address in addresses(3, "since"):
        await app.send(address)
    await app.settle()
    assert 10 < len(relay.received) < 30

    app.settings["relays"][0]["max_per_hour"] = 0
    await by_command(app, file)
    assert sorted(relay.delivered_to) == sorted(addresses(30) + addresses(3, "since"))
    picked(await app.report(broadcast), status="sent", sent_count=30, unconfirmed=0)


async def test_what_was_stopped_stays_stopped(app, relay):
    paused, deleted, left = [await Flow.start(app, wait(days=1), email()) for _ in range(3)]
    await app.contact(tags=["go"])
    single = await app.send(scheduled_at=TOMORROW)
    cancelled, gone = await schedule(app, "cancelled"), await schedule(app, "gone")
    await app.settle()
    await app.restart(loops=False)
    aborted = await app.broadcast(addresses(3))
    file = back_up(app)
    await app.post(f"/v1/broadcasts/{aborted}/abort", status=202)
    for broadcast in (cancelled, gone):
        await app.post(f"/v1/broadcasts/{broadcast}/cancel")
    await app.delete(f"/v1/broadcasts/{gone}")
    await app.post(f"/v1/messages/{single}/cancel")
    await app.post(f"{paused.path}/pause")
    await app.delete(f"{left.path}/runs", email="ada@example.com")
    await app.delete(deleted.path)
    await app.restart()
    await app.settle()

    done = await restore_and_go_on(app, file)
    assert relay.received == []
    assert [(await app.report(one))["status"] for one in (cancelled, aborted)] == ["cancelled"] * 2
    assert "404" in await app.refused("GET", f"/v1/broadcasts/{gone}")
    assert [(await app.get(one.path))["status"] for one in (paused, deleted)] == ["paused"] * 2
    assert done.paused == ["Flow"]
    await app.post(f"{deleted.path}/activate")
    await app.pass_time(days=2)
    assert relay.received == []


async def test_users_passwords_and_keys_are_as_they_were_before_the_restore(app, admin):
    for name in ("gone", "demoted", "renewed"):
        await make_user(app, email=f"{name}@acme.test")
    file = back_up(app)
    page = await admin.get("/settings/users")
    await page.submit("Remove the user", within="gone@")
    await page.submit("Save the role", within="demoted@", role="viewer")
    new_hash = await passwords.hash_new("a new and long password")
    await app.db.write(
        lambda tx: users.set_password(tx, users.by_email(tx, "renewed@acme.test"), new_hash)
    )
    key = await app.create("/v1/keys", {"scope": "read"})

    await by_command(app, file)
    await Tab.of(app).sign_in("gone@acme.test", status=401)
    await Tab.of(app).sign_in("renewed@acme.test", PASSWORD, status=401)
    await Tab.of(app).sign_in("renewed@acme.test", "a new and long password")
    await (demoted := Tab.of(app)).sign_in("demoted@acme.test")
    await demoted.get("/settings/users", 403)
    await Api(app.http, key["key"]).get("/v1/messages")


async def test_a_retried_request_is_still_known(app, relay, smtp):
    await Flow.start(
        app, email("event"), triggers=[{"type": "event", "name": "paid"}], reentry="always"
    )
    await app.contact()
    file = back_up(app)

    async def make_requests():
        for address in ("ada@example.com", "new@example.com"):
            await post_event(app, "paid", address, idempotency_key=address)
        replies = [
            await app.send(idempotency_key="reset-1"),
            await app.broadcast(["a@example.com"], idempotency_key="news-1"),
            await smtp.submit(raw_mail(**{"Message-ID": "<1@app.test>"})),
        ]
        await app.settle()
        return replies

    first = await make_requests()
    await restore_and_go_on(app, file)
    assert await make_requests() == first
    assert len(relay.received) == 5


async def test_deleted_contacts_come_back_but_get_nothing_that_was_under_way(app, relay):
    ada, bob = await app.contact(tags=["go"]), await app.contact("bob@example.com")
    list_id = await app.list(ada, bob)
    await Flow.start(app, wait(days=1), email("drip"), triggers=[on_tag("drip")])
    await app.update_contact(ada, tags=["go", "drip"])
    await schedule(app, "scheduled", to=(), audience_list_id=list_id)
    await app.settle()
    await app.restart(loops=False)
    await Flow.start(app, email("member"), triggers=[{"type": "in_segment", "list_id": list_id}])
    file = back_up(app)
    await app.restart()
    await app.settle()
    await app.restart(relay={"max_per_hour": 2})
    await app.broadcast(subject="queued", audience_list_id=list_id)
    await app.settle()
    await app.delete(f"/v1/contacts/{ada}")

    app.settings["relays"][0]["max_per_hour"] = 0
    await restore_and_go_on(app, file)
    await app.update_contact(ada, first_name="Ada")
    await app.broadcast(subject="new", audience_list_id=list_id)
    await app.settle()
    assert subjects(relay, "ada@example.com") == ["member", "new"]
    assert subjects(relay, "bob@example.com") == ["member", "queued", "scheduled", "new"]
    [review] = [
        one for one in (await app.get("/v1/contacts/lists"))["lists"] if one["id"] != list_id
    ]
    assert await app.members(review["id"]) == ["ada@example.com"]


async def test_it_undoes_a_mistaken_edit_and_a_mistaken_import(app, relay):
    flow = await Flow.start(app, email("first"), wait(days=1), email("second"))
    await app.contact(tags=["go"], first_name="Ada")
    await app.settle()
    file = back_up(app)
    await flow.replace(email("first"), wait(days=1), email("oops"))
    await app.contact("stranger@example.com", tags=["go"])
    await app.settle()

    await restore_and_go_on(app, file)
    assert [one["email"] for one in (await app.get("/v1/contacts"))["contacts"]] == [
        "ada@example.com"
    ]
    assert subjects(relay, "ada@example.com") == ["first", "second"]
    assert await app.rows("PRAGMA foreign_key_check") == []


async def test_an_opt_out_holds_under_an_earlier_address_and_of_a_deleted_list(app, relay):
    moved, left = await app.contact("old@example.com"), await app.contact("left@example.com")
    list_id = await app.list(moved, left, await app.contact("stays@example.com"))
    file = back_up(app)
    await app.update_contact(moved, email="new@example.com")
    await app.broadcast(audience_list_id=list_id)
    await app.settle()
    await app.http.post(relay.mail_to("new@example.com").unsubscribe_url)
    await app.http.post(relay.mail_to("left@example.com").unsubscribe_url, data={"choice": "list"})
    await app.delete(f"/v1/contacts/lists/{list_id}")
    await app.settle()

    await by_command(app, file)
    await app.broadcast(audience_list_id=list_id)
    await app.settle()
    assert relay.delivered_to[3:] == ["stays@example.com"]


async def test_queued_mail_respects_an_opt_out_from_a_list_that_the_backup_lacks(app, relay):
    ada, bob = await app.contact(), await app.contact("bob@example.com")
    file = back_up(app)
    await app.restart(relay={"max_per_hour": 2})
    list_id = await app.list(ada, bob)
    for subject in ("first", "second"):
        await app.broadcast(subject=subject, audience_list_id=list_id)
        await app.settle()
    await app.http.post(relay.mail_to("ada@example.com").unsubscribe_url, data={"choice": "list"})

    app.settings["relays"][0]["max_per_hour"] = 0
    await by_command(app, file)
    assert relay.delivered_to[2:] == ["bob@example.com"]


async def test_an_opt_out_keeps_its_owner_and_its_time(app, relay):
    ada, bob = await app.contact(), await app.contact("bob@example.com")
    await app.broadcast(["ada@example.com"])
    await app.settle()
    await app.update_contact(ada, email_consent="unsubscribed")
    file = back_up(app)
    await app.advance(days=2)
    await app.http.post(relay.received[0].unsubscribe_url)
    await app.update_contact(bob, email_consent="unsubscribed")
    await app.advance(days=2)

    async def after_a_sync(contact_id, **fields):
        await app.update_contact(contact_id, email_consent="subscribed", **fields)
        return (await app.get(f"/v1/contacts/{contact_id}"))["email_consent"]

    await by_command(app, file)
    assert await after_a_sync(ada) == "unsubscribed"
    assert await after_a_sync(ada, consented_at=TOMORROW) == "unsubscribed"
    assert await after_a_sync(ada, consented_at="2030-05-09T12:00:00Z") == "subscribed"
    assert await after_a_sync(bob) == "subscribed"


async def test_a_fan_out_whose_excluded_list_is_not_in_the_backup_stops(app, relay):
    ada = await app.contact()
    everyone = await app.list(ada)
    file = back_up(app)
    await app.restart(loops=False)
    excluded = await app.list(ada, name="Not these")
    broadcast = await app.broadcast(audience_list_id=everyone, exclude_list_ids=[excluded])
    await restore_and_go_on(app, file)
    assert ((await app.report(broadcast))["status"], relay.received) == ("failed", [])


async def test_a_database_that_is_older_than_the_backup_is_not_believed(app, relay, tmp_path):
    await app.send(scheduled_at=TOMORROW)
    await app.stop()
    shutil.copy(path_of(app), tmp_path / "stale.db")
    await app.start()
    await app.advance(days=2)
    file = back_up(app)
    await app.stop()
    shutil.copy(tmp_path / "stale.db", path_of(app))

    assert (await restore_and_go_on(app, file)).gap == "it is older than the backup"
    assert len(relay.received) == 1


async def test_a_second_restore_knows_as_much_as_the_first(app, relay):
    await Flow.start(app, wait(days=1), email("first"), wait(days=2), email("second"))
    await app.contact(tags=["go"])
    await app.settle()
    monday = back_up(app)
    await app.pass_time(days=2)
    wednesday = back_up(app)
    for file in (monday, wednesday, monday):
        assert (await restore_and_go_on(app, file)).gap is None
    assert subjects(relay) == ["first", "second"]


async def test_whatever_a_restore_holds_says_so(app, admin):
    flow = await Flow.start(app, wait(days=1), email())
    message, scheduled = await app.send(scheduled_at=TOMORROW), await schedule(app, "Later")
    await app.restart(loops=False)
    begun = await app.broadcast(["a@example.com"])
    await by_command(app, back_up(app))
    await admin.sign_in("admin@default.test")

    async def reasons():
        broadcasts = [await app.report(one) for one in (scheduled, begun)]
        assert all(one["held"] == bool(one["hold_reason"]) for one in broadcasts)
        pages = (f"/broadcasts/{scheduled}", f"/broadcasts/{begun}", f"/messages/{message}")
        return [
            *(one["hold_reason"] for one in broadcasts),
            (await app.message(message))["waiting"],
            *[(await admin.get(path)).text for path in pages],
            (await app.get(flow.path))["hold_reason"],
            (await admin.get(f"/automations/{flow.id}")).text,
        ]

    assert ["A backup was restored" in str(one) for one in await reasons()] == [True] * 8
    await release(app)
    assert ["A backup was restored" in str(one) for one in await reasons()] == [False] * 8
