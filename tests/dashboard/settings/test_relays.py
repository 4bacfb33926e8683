import asyncio
import tomllib

from sendara.config import Settings
from tests.support.clients.dashboard import signed_in
from tests.support.fakes.relay import HANG
from tests.support.harness.waiting import until

PATH = "/settings/relays"


async def run_test(app, admin, **fields):
    page = await (await admin.get(PATH)).submit("Run the test", **fields)
    await app.settle()
    return await admin.get(str(page.response.url)) if page.response.url.query else page


def steps(page):
    return [one["class"][0] for one in page.soup.select("#test li")]


async def test_with_no_relay_the_lines_to_add_are_valid_settings(app, admin):
    await app.restart(relays=[], server={"public_url": ""})
    [lines] = (await admin.get(PATH)).soup.select(".copy code")
    assert Settings.model_validate(tomllib.loads(lines.text)).relays[0].host == "smtp.example.com"


async def test_the_quota_and_what_waits_for_it_are_shown(app, admin):
    await app.restart(relay={"max_per_hour": 2})
    for _ in range(3):
        await app.send()
    await app.settle()
    page = await admin.get(PATH)
    assert "Last hour 2 of 2" in page.text
    assert page.rows[0].startswith("Single messages from acme.test The relay's quota is used up.")


async def test_a_test_goes_by_that_relay_alone_and_costs_nothing(app, admin, relay, spare):
    second = {"name": "spare", "port": spare.port, "priority": 2, "lane": "bulk"}
    await app.restart(relays=[first := app.settings["relays"][0], first | second])
    page = await run_test(app, admin, relay="spare", recipient="ada@example.com")
    assert "The relay took the mail" in page.text and "250 2.0.0 queued" in page.text
    assert (await app.get("/v1/usage"))["total_send_count"] == 0
    [message] = await app.messages()
    assert page.soup.select_one("#test a")["href"] == f"/messages/{message['id']}"
    await app.send("bob@example.com")
    await app.settle()
    assert (spare.delivered_to, relay.delivered_to) == (["ada@example.com"], ["bob@example.com"])
    assert "ada@" not in (await admin.get("/settings/activity")).text


async def test_a_test_names_the_step_that_failed(app, admin, relay, tmp_path):
    async def outcome(**settings):
        await app.restart(relay=settings)
        page = await run_test(app, admin, recipient="")
        assert "hunter2" not in page.html
        return steps(page), page.texts("#test li")[-1]

    passed, words = await outcome(tls="starttls")
    assert passed == ["good", "bad"] and "could not be encrypted" in words
    passed, words = await outcome(tls="tls")
    assert passed == ["good", "bad"] and "could not be encrypted" in words
    relay.secure("starttls", tmp_path / "ca.pem")
    relay.require_login("hunter2", "hunter2-right")
    passed, words = await outcome(tls="starttls", username="hunter2", password="hunter2-wrong")
    assert passed == ["good", "bad"] and "certificate is not valid for 127.0.0.1" in words
    passed, words = await outcome(ca_file=tmp_path / "ca.pem")
    assert passed == ["good", "good", "bad"] and "refused the login" in words and "535" in words
    assert await outcome(password="hunter2-right") == (["good"] * 3, "The login was accepted.")
    await relay.stop()
    passed, words = await outcome()
    assert passed == ["bad"] and "No connection could be made" in words


async def test_a_relay_that_says_nothing_is_given_up_on(app, admin, relay):
    relay.always("EHLO", HANG)
    testing = asyncio.create_task(run_test(app, admin))
    await until(lambda: relay.hanging)
    app.clock.advance(seconds=31)
    assert "did not answer. Your hosting provider may block" in (await testing).text


async def test_sms_shows_like_a_relay_and_has_no_test(app, admin, twilio):
    await app.restart(relays=[])
    page = await admin.get(PATH)
    assert page.texts("main h2") == ["No relay is set up", "SMS", "Nothing is queued"]


async def test_a_relay_that_only_another_daemons_settings_name_is_shown(app, admin):
    await app.db.write(lambda tx: tx.run("UPDATE relays SET name = 'new' WHERE name = 'main'"))
    assert "new" in (await admin.get(PATH)).texts("main h2")


async def test_a_refused_test_mail_shows_the_relays_words_and_lapses(app, admin, relay):
    relay.always("MAIL", "550 5.7.1 Sender address rejected")
    page = await run_test(app, admin)
    assert "The mail is waiting" in page.text
    assert page.texts("#test code") == ["550 5.7.1 Sender address rejected"]
    await app.advance(minutes=11)
    assert "did not take the mail within" in (await admin.get(str(page.response.url))).text


async def test_a_test_keeps_to_the_rules_of_all_mail(app, admin, relay):
    await app.suppress("ada@example.com")
    page = await run_test(app, admin, status=400, recipient="ada@example.com")
    assert page.errors == {"recipient": "Recipient is suppressed, and gets no mail."}
    page = await run_test(app, admin, status=400, sender="a@bank.test")
    assert page.errors == {"sender": "Sender must be at a verified domain."}
    await app.restart(relay={"domains": ["shop.test"]})
    assert "carries: shop.test" in (await run_test(app, admin, status=400)).errors["sender"]
    assert await app.messages() == [] and relay.offered == []


async def test_ses_is_tested_with_its_key(ses_app, admin, aws):
    assert "The relay took the mail" in (await run_test(ses_app, admin)).text
    await ses_app.restart(relay={"secret_access_key": "wrong"})
    assert "SES refused the key" in (await run_test(ses_app, admin)).text
    assert aws.delivered_to == ["admin@default.test"]


async def test_another_account_sees_only_whether_its_mail_flows(app, admin, relay):
    client = await app.client(account="shop", default_from="a@shop.test")
    tenant = await signed_in(app, account="shop")
    assert "Mail is flowing" in (await tenant.get(PATH)).text
    await relay.stop()
    await app.send()
    await client.send()
    await app.settle()
    page = await tenant.get(PATH)
    assert "Some of your mail is waiting" in page.text
    assert "127.0.0.1" not in page.html and "acme.test" not in page.text
    await tenant.post(f"{PATH}/test", 403, relay="main")
    page = await admin.get(PATH)
    assert (
        page.texts("header .badge") == ["Paused after failures"]
        and "Its last fault: Error conn" in page.text
    )
