"""Tests the pages that a recipient sees, in Chromium with JavaScript off and a phone's screen."""

import pytest
from playwright.async_api import expect

from tests.support.clients.api import SENDER, picked
from tests.support.clients.browser import chromium, on_a_socket
from tests.support.clients.mail_reader import FIREFOX
from tests.support.harness.waiting import until


@pytest.fixture
async def page():
    async with chromium() as browser:
        yield await browser.new_page(
            java_script_enabled=False, user_agent=FIREFOX, viewport={"width": 375, "height": 700}
        )


@pytest.fixture
async def api(app):
    async with on_a_socket(app) as api:
        yield api


async def test_signup_confirmation_welcome_click_and_unsubscribe(api, page, relay, clock, receiver):
    list_id = await api.list()
    fields = {"first_name": {"enabled": True}}
    form = await api.create(
        "/v1/forms", {"name": "News", "list_id": list_id, "double_opt_in": True, "fields": fields}
    )
    step = {
        "type": "email",
        "subject": "Welcome",
        "body_markdown": f"Hi {{{{first_name}}}}, [shop]({receiver.url})",
    }
    trigger = {"trigger_type": "form_signup", "trigger_config": {"form_id": form["id"]}}
    welcome = await api.create(
        "/v1/automations", {"name": "W", "from_email": SENDER, "steps": [step], **trigger}
    )
    await api.post(f"/v1/automations/{welcome['id']}/activate")

    async def open_mail(number):
        await until(lambda: len(relay.received) > number)
        await until(
            lambda: api.messages(status="delivered", search=relay.received[number]["Subject"])
        )
        clock.advance(minutes=1)
        await page.goto(receiver.url)  # a page on loopback, as a mail program's own would be
        await page.set_content(relay.received[number].html)

    async def press(name, heading):
        await page.get_by_role("button", name=name, exact=True).click()
        await expect(page.get_by_role("heading")).to_have_text(heading)

    await page.goto(form["public_url"])
    await page.get_by_label("Email address").fill("ada@example.com")
    await page.get_by_label("First name").fill("Ada")
    await press("Subscribe", "Check your inbox")

    await open_mail(0)
    await page.get_by_role("link", name="Confirm").click()
    await press("Confirm", "Subscription confirmed")

    await open_mail(1)
    await expect(page.get_by_text("Hi Ada,")).to_be_visible()
    await page.get_by_role("link", name="shop").click()
    await expect(page).to_have_url(receiver.url)

    await open_mail(1)
    await page.get_by_role("link", name="Unsubscribe").click()
    await press("Unsubscribe", "You are unsubscribed")

    [ada] = (await api.get("/v1/contacts"))["contacts"]
    picked(ada, first_name="Ada", email_consent="unsubscribed")
    picked(await api.get(f"/v1/analytics/contacts/{ada['id']}"), sent=1, opened=1, clicked=1)
