import pytest

from tests.support.clients.api import SENDER, picked
from tests.support.clients.flows import Flow

NAMES = {"first_name": {"enabled": True}, "phone": {"enabled": True}}
BROWSER = {"Accept": "text/html,*/*"}


async def make(app, **fields):
    request = {"name": "Weekly news", "list_id": await app.list(), "fields": NAMES, **fields}
    form = await app.create("/v1/forms", request)
    return form | {
        "path": f"/v1/forms/{form['id']}",
        "submit": f"/v1/public/forms/{form['slug']}/submit",
    }


async def sign_up(app, form, email="ada@example.com", **fields):
    response = await app.http.post(form["submit"], json={"email": email, **fields})
    await app.settle()
    return response.json().get("status") or response.json()["error"]["code"]


async def contacts(app):
    return (await app.get("/v1/contacts"))["contacts"]


async def test_a_form_has_its_defaults_and_a_slug_of_its_own(app):
    form, twin = await make(app, fields=None), await make(app)
    picked(
        form,
        slug="weekly-news",
        status="active",
        double_opt_in=False,
        redirect_url="",
        submission_count=0,
    )
    picked(
        form,
        success_message="Thanks for subscribing!",
        public_url="https://mail.acme.test/v1/public/f/weekly-news",
    )
    assert form["fields"]["last_name"] == {"enabled": False, "required": False}
    assert form["settings"] == {
        "heading": "",
        "description": "",
        "button_text": "",
        "branding": True,
    }
    assert f'<iframe src="{form["public_url"]}?embed=1"' in form["embed_code"]
    assert twin["slug"].startswith("weekly-news-")

    changed = await app.put(form["path"], {"name": "Other", "settings": {"heading": "Join"}})
    picked(changed, slug="weekly-news", name="Other", list_id=form["list_id"])
    public = await app.get("/v1/public/forms/weekly-news")
    picked(public, heading="Join", button_text="Subscribe")
    assert "_id" not in str(public)
    for bad in (
        {"redirect_url": "javascript:alert(1)"},
        {"list_id": await app.list(list_type="dynamic")},
    ):
        assert f"400 invalid_request {next(iter(bad))}" in await app.refused(
            "PUT", form["path"], bad
        )


async def test_a_signup_makes_the_contact_keeps_the_proof_and_starts_automations(app, relay):
    form = await make(app)
    for trigger, config in (
        ("form_signup", {"form_id": form["id"]}),
        ("list_added", {"list_id": form["list_id"]}),
    ):
        steps = [{"type": "email", "subject": trigger, "body_text": "x"}]
        request = {
            "name": "A",
            "from_email": SENDER,
            "trigger_type": trigger,
            "trigger_config": config,
            "steps": steps,
        }
        await app.post(
            f"/v1/automations/{(await app.create('/v1/automations', request))['id']}/activate"
        )
    typed = {"first_name": " Ada\n", "last_name": "not asked", "phone": "+1 (415) 555-0123"}
    assert await sign_up(app, form, " ada@example.com ", **typed) == "subscribed"

    [ada] = await contacts(app)
    picked(
        ada, first_name="Ada", last_name="", phone_number="+14155550123", email_consent="subscribed"
    )
    assert await app.members(form["list_id"]) == ["ada@example.com"]
    assert sorted(mail["Subject"] for mail in relay.received) == ["form_signup", "list_added"]
    [proof] = (await app.get(f"/v1/contacts/{ada['id']}/consents"))["consents"]
    picked(
        proof,
        act="signed_up",
        form_id=form["id"],
        ip_address="192.0.2.7",
        occurred_at="2030-05-06T08:00:00Z",
    )
    picked(await app.get(form["path"]), submission_count=1)


async def test_a_stranger_cannot_rewrite_a_contact(app):
    await app.contact(first_name="Ada")
    await app.contact("bo@example.com", phone_number="+14155550123")
    assert (
        await sign_up(app, await make(app), first_name="Spam", phone="+14155550123") == "subscribed"
    )
    picked((await contacts(app))[1], first_name="Ada", phone_number=None)


async def test_double_opt_in_waits_for_a_post_and_its_mail_repeats_nothing(app, relay):
    form = await make(app, double_opt_in=True)
    assert await sign_up(app, form, first_name="Cheap pills at spam.test") == "pending"
    [mail] = relay.received
    assert "pills" not in mail.text + mail.html + mail["Subject"] + mail["To"]
    [link] = mail.hrefs
    for method in ("GET", "HEAD"):
        assert (await app.http.request(method, link)).status_code == 200
    assert await contacts(app) == []

    await app.advance(hours=1)
    for _ in range(2):
        assert "Subscription confirmed" in (await app.http.post(link)).text
    [ada] = await contacts(app)
    proofs = (await app.get(f"/v1/contacts/{ada['id']}/consents"))["consents"]
    assert [(p["act"], p["occurred_at"][11:13]) for p in proofs] == [
        ("confirmed", "09"),
        ("signed_up", "08"),
    ]

    await app.update_contact(ada["id"], email_consent="unsubscribed")
    await app.http.post(link)
    assert await app.blocked() == {("ada@example.com", "unsubscribed")}


async def test_an_unconfirmed_signup_lapses_and_is_forgotten(app, relay):
    await sign_up(app, await make(app, double_opt_in=True))
    await app.advance(days=8)
    assert "400 invalid_token" in await app.refused("POST", relay.received[0].hrefs[0])
    picked(await app.row_counts(), signups=0, contacts=0)


async def test_someone_who_opted_out_must_confirm_and_no_form_lifts_a_suppression(app, relay):
    form = await make(app)
    await app.contact(email_consent="unsubscribed")
    await app.suppress("gone@example.com")
    assert [await sign_up(app, form), await sign_up(app, form, "gone@example.com")] == [
        "pending",
        "subscribed",
    ]
    assert len(await app.blocked()) == 2

    await app.http.post(relay.mail_to("ada@example.com").hrefs[0])
    assert await app.blocked() == {("gone@example.com", "suppressed")}


async def test_many_signups_for_one_address_cause_one_mail_for_each_cool_down(app, relay):
    form = await make(app, double_opt_in=True)
    for encoding in ("data", "json"):
        for _ in range(30):
            response = await app.http.post(
                form["submit"], **{encoding: {"email": "ada@example.com"}}
            )
            assert response.json() == {"status": "pending"}
        await app.advance(minutes=1)
    assert len(relay.received) == 1

    for _ in range(10):
        await app.advance(minutes=10)
        await sign_up(app, form, "ADA@example.com")
    assert len(relay.received) == 5

    await app.advance(days=1)
    await app.put(form["path"], {"status": "inactive"})
    assert (await sign_up(app, form), len(relay.received)) == ("not_found", 5)
    assert (await app.http.get(form["public_url"])).status_code == 404


@pytest.mark.parametrize("encoding", ["data", "json"])
async def test_the_guards_are_the_same_for_both_encodings(app, encoding):
    await app.restart(limits={"signups_per_minute": 2})
    form = await make(app, fields={"first_name": {"enabled": True, "required": True}})

    async def post(forwarded="", **fields):
        return await app.http.post(
            form["submit"], headers={"X-Forwarded-For": forwarded}, **{encoding: fields}
        )

    assert (await post(email="a@example.com", first_name="A", website="x")).json() == {
        "status": "subscribed"
    }
    assert (await post(email="a@example.com")).json()["error"][
        "message"
    ] == "first_name: is required"
    assert (await post(email="a@example.com", first_name="\0")).status_code == 400
    over = await post("203.0.113.9", email="a@example.com", first_name="A")
    assert (over.status_code, over.headers["Retry-After"]) == (429, "60")
    assert (await contacts(app), (await app.get(form["path"]))["submission_count"]) == ([], 0)


async def test_a_browser_gets_its_form_back_with_the_fault_or_is_sent_on(app):
    await app.restart(server={"public_url": "https://mail.acme.test/mail"})
    form = await make(
        app, redirect_url="https://example.com/thanks", settings={"heading": "<b>Join</b>"}
    )
    page, framed = (
        await app.http.get(form["public_url"]),
        await app.http.get(form["public_url"] + "?embed=1"),
    )
    assert ("&lt;b&gt;Join" in page.text, f'action="/mail{form["submit"]}"' in page.text) == (
        True,
        True,
    )
    assert page.headers["Content-Security-Policy"].endswith("frame-ancestors 'none'")
    assert framed.headers["Content-Security-Policy"].endswith("frame-ancestors *")

    faulty = await app.http.post(
        form["submit"], data={"email": "ada", "first_name": '"><A'}, headers=BROWSER
    )
    assert (
        faulty.status_code,
        'value="&#34;&gt;&lt;A"' in faulty.text,
        "email-error" in faulty.text,
    ) == (400, True, True)
    done = await app.http.post(form["submit"], data={"email": "ada@example.com"}, headers=BROWSER)
    assert (done.status_code, done.headers["Location"]) == (303, "https://example.com/thanks")


async def test_a_form_made_with_a_test_key_sends_no_real_mail(app, relay):
    tester = await app.client(test=True)
    await sign_up(app, await make(tester, double_opt_in=True))
    assert ([m["test_mode"] for m in await tester.messages()], relay.received) == ([True], [])


@pytest.mark.parametrize("meanwhile", ["opts out", "the form gets another list"])
async def test_a_link_lapses_when_what_it_asked_for_is_overtaken(app, relay, meanwhile):
    form, ada = await make(app, double_opt_in=True), await app.contact()
    await sign_up(app, form)
    await app.advance(minutes=1)
    if meanwhile == "opts out":
        await app.update_contact(ada, email_consent="unsubscribed")
    else:
        await app.put(form["path"], {"list_id": await app.list()})
    assert "400 invalid_token" in await app.refused("POST", relay.received[0].hrefs[0])


async def test_a_forms_own_sender_is_checked_when_it_is_saved(app, relay):
    form = await make(app, double_opt_in=True, from_email="News <news@acme.test>")
    assert "422 from_not_verified" in await app.refused(
        "PUT", form["path"], {"from_email": "a@b.test"}
    )
    await sign_up(app, form)
    assert relay.received[0].sender == "news@acme.test"


@pytest.mark.parametrize(
    ("typed", "consent"), [("+14155550123", "subscribed"), ("+14155550199", "unknown")]
)
async def test_consent_to_texts_does_not_pass_to_a_new_number(app, relay, typed, consent):
    await app.contact(phone_number="+14155550123", sms_consent="subscribed")
    await sign_up(app, await make(app, double_opt_in=True), phone=typed)
    await app.http.post(relay.received[0].hrefs[0])
    picked((await contacts(app))[0], phone_number=typed, sms_consent=consent)


@pytest.mark.parametrize("double_opt_in", [True, False])
async def test_a_deactivated_contact_who_signs_up_and_confirms_gets_mail(app, relay, double_opt_in):
    await Flow.start(app, {"type": "deactivate"})
    ada, form = await app.contact(tags=["go"]), await make(app, double_opt_in=double_opt_in)
    await app.settle()

    assert await sign_up(app, form) == "pending"
    picked(await app.get(f"/v1/contacts/{ada}"), is_active=False)
    await app.http.post(relay.received[0].hrefs[0])
    await app.broadcast(audience_list_id=form["list_id"], subject="News")
    await app.settle()
    assert relay.received[-1]["Subject"] == "News"
