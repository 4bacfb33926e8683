"""Tests web push, through a fake push service that checks the token and decrypts."""

import json

import pytest
from aiohttp import web

from tests.support.clients.api import event_types, picked
from tests.support.clients.browser import chromium, on_a_socket
from tests.support.clients.omnisend import ROOT as AUTOMATIONS
from tests.support.clients.omnisend import Shop, delay, push, split, where
from tests.support.fakes.push import ROOT
from tests.support.harness.waiting import until


@pytest.fixture
async def ada(app):
    return await app.contact(first_name="Ada")


async def test_enabling_without_push_names_the_setting(shop):
    made = await shop.draft(push())
    problem = await shop.problem("POST", f"{AUTOMATIONS}/{made['id']}/enable")
    assert (problem["status"], "push.contact" in problem["detail"]) == (409, True)


@pytest.mark.parametrize(
    ("what", "operator", "tag"),
    [
        ("shown", "openedPush", "yes"),
        ("shown", "clickedPush", "no"),
        ("clicked", "clickedPush", "yes"),
    ],
)
async def test_each_browser_gets_it_and_any_of_them_can_report(
    app, shop, push_service, ada, what, operator, tag
):
    browsers = [await push_service.subscribe(app, ada) for _ in range(2)]
    message = push(
        "note", title="Hi [[ contact.first_name ]]", clickUrl="https://example.com/?q=[[ event.q ]]"
    )
    made = await shop.start(
        message, delay(), split(where("blockID", operator, "note", type="message"))
    )
    await app.restart()  # the key is the database's, and stays
    for email in ("ada@example.com", "no-browser@example.com"):
        await shop.event(email=email, properties={"q": "a&b"})
    assert (await shop.runs(made))[1]["log"][0]["reason"] == "no_address"

    for [shown] in (browser.messages for browser in browsers):
        picked(shown, title="Hi Ada", body="There")
        assert shown["url"].startswith(
            "https://example.com/?q=a%26b&utm_source=sendara&utm_medium=push"
        )
    [shown] = browsers[0].messages
    assert (
        await app.http.post(shown["report"], json={"what": what, "url": shown["url"]})
    ).status_code == 204
    await app.advance(hours=1)
    assert await shop.tags() == [tag]


async def test_a_visitor_cannot_attach_a_browser_to_someone_else(app, push_service, ada):
    subscription = (await push_service.browser(app)).subscription
    ticket = (await app.create(f"/v1/contacts/{ada}/push-ticket", None))["ticket"]

    async def refusal(**fields):
        response = await app.http.post(f"{ROOT}/subscribe", json=subscription | fields)
        return response.json()["error"]["message"]

    assert "ticket: is required" in await refusal(contact_id=ada, email="ada@example.com")
    assert "damaged" in await refusal(ticket=ticket[:8] + ticket[8:].swapcase())
    assert "endpoint: names a private host" in await refusal(
        ticket=ticket, endpoint="https://10.0.0.1/"
    )
    assert "keys.p256dh" in await refusal(ticket=ticket, keys={"p256dh": "AAAA", "auth": "x"})
    assert (await app.http.post(f"/v1/contacts/{ada}/push-ticket")).status_code == 401
    await app.advance(hours=25)
    assert "out of date" in await refusal(ticket=ticket)
    assert (await app.row_counts())["browsers"] == 0


@pytest.mark.parametrize(
    ("answer", "status", "kept"),
    [(410, "bounced", 0), (404, "bounced", 0), (413, "failed", 1), (403, "sent", 1)],
)
async def test_only_an_expired_subscription_is_dropped(
    app, shop, push_service, ada, answer, status, kept
):
    await push_service.subscribe(app, ada)
    await shop.start(push())
    push_service.status = answer
    await shop.event()
    await app.settle()
    push_service.status = 201
    await app.advance(minutes=1)
    assert (
        (await app.messages())[0]["status"],
        (await app.row_counts())["browsers"],
        await app.blocked(),
    ) == (status, kept, set())


@pytest.mark.parametrize("leaves", ["browser", "consent"])
async def test_it_waits_as_long_as_it_is_told_and_not_for_one_who_has_left(
    app, shop, push_service, ada, leaves
):
    browser = await push_service.subscribe(app, ada)
    await shop.start(push())
    push_service.status, push_service.headers = 429, {"Retry-After": "600"}
    await shop.event()
    await app.advance(minutes=9)
    if leaves == "browser":
        await app.http.post(f"{ROOT}/unsubscribe", json=browser.subscription)
    else:
        await app.update_contact(ada, push_consent="unsubscribed")
    await app.advance(minutes=2)
    assert len(push_service.calls) == 1
    picked((await app.messages())[0], status="failed", reason="unsubscribed")


@pytest.fixture
async def site():
    """Serves a shop page on another origin, with the two lines that the manual gives."""
    files = {}

    async def answer(request):
        return web.Response(
            text=files.get(request.path, ""),
            content_type="text/javascript" if request.path.endswith(".js") else "text/html",
        )

    runner = web.ServerRunner(web.Server(answer))
    await runner.setup()
    await web.TCPSite(runner, "127.0.0.1", 0).start()
    yield f"http://127.0.0.1:{runner.addresses[0][1]}", files
    await runner.cleanup()


async def test_the_script_subscribes_and_the_worker_shows_and_reports_in_chromium(
    app, push_service, ada, site
):
    origin, files = site
    async with on_a_socket(app) as api, chromium() as browser:
        scripts, shop = f"{api.http.base_url}{ROOT[1:]}", Shop(api)
        files["/"] = f'<script src="{scripts}/subscribe.js"></script>'
        files["/sendara-worker.js"] = f'importScripts("{scripts}/worker.js");'
        fake = await push_service.browser(api)
        context = await browser.new_context(permissions=["notifications"])
        page = await context.new_page()
        # Only the browser's own call to its vendor's push service is replaced.
        await page.add_init_script(
            f"""PushManager.prototype.subscribe = async (options) => {{
                window.key = options.applicationServerKey;
                return {{ toJSON: () => ({json.dumps(fake.subscription)}) }};
            }};"""
        )
        await page.goto(origin)
        ticket = (await api.create(f"/v1/contacts/{ada}/push-ticket", None))["ticket"]
        assert await page.evaluate("SendaraPush.subscribe", ticket) is True
        assert await page.evaluate("key") == fake.server_key

        await shop.start(push())
        await shop.event()
        [payload] = await until(lambda: fake.messages)
        devtools = await context.new_cdp_session(page)
        await devtools.send("ServiceWorker.enable")
        delivery = {"origin": origin, "registrationId": "0", "data": json.dumps(payload)}
        await devtools.send("ServiceWorker.deliverPushMessage", delivery)
        [message] = await api.messages()

        async def has(event):
            return event in event_types(await api.message(message["id"]))

        await until(lambda: has("opened"), interval=0.02)
        await context.service_workers[0].evaluate(
            """async (data) => {
                const event = new ExtendableEvent("notificationclick");
                event.waitUntil = () => {};
                self.dispatchEvent(Object.assign(event, { notification: { data, close() {} } }));
            }""",
            payload,
        )
        await until(lambda: has("clicked"), interval=0.02)
