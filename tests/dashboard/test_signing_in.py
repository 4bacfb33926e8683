import asyncio

import pyotp
import pytest

from sendara.accounts import login_links
from tests.support.clients.dashboard import HOSTILE, PASSWORD, Tab, make_user, signed_in
from tests.support.harness.instance import PUBLIC_URL

FIRST = {"name": "Ada", "email": "ada@acme.test", "password": PASSWORD}


def code(app, secret):
    return pyotp.HOTP(secret).at(app.clock.now() // 30_000)


async def is_signed_in(tab):
    return (await tab.get("/profile")).path == "/profile"


@pytest.fixture
async def secret(app, admin):
    """Turns the admin's two-step sign-in on a minute before the test, and returns its secret."""
    page = await admin.get("/profile/two-step")
    secret = page.fields("Turn it on")["secret"]
    await page.submit("Turn it on", code=code(app, secret), current_password=PASSWORD)
    await app.advance(minutes=1)
    return secret


async def test_the_setup_link_makes_the_first_admin_once(app):
    path = await app.db.write(login_links.offer_setup)
    pages = [await Tab.of(app).get(path) for _ in range(2)]
    done = await asyncio.gather(
        *(
            page.submit("Create my user", status=None, **FIRST | {"email": f"{n}@acme.test"})
            for n, page in enumerate(pages)
        )
    )
    assert sorted(page.status for page in done) == [200, 400]
    assert await app.rows("SELECT role FROM users") == [("admin",)]
    assert "Please sign in" in (await Tab.of(app).get(path, 400)).text
    assert await app.db.write(login_links.offer_setup) is None


async def test_a_setup_link_lapses_and_gives_way_to_the_next(app):
    first, second = [await app.db.write(login_links.offer_setup) for _ in range(2)]
    await Tab.of(app).get(first, 400)
    await Tab.of(app).get(second)
    await app.advance(hours=24)
    assert "out of date" in (await Tab.of(app).get(second, 400)).text


async def test_a_faulty_form_comes_back_with_what_was_typed_but_the_password(app):
    page = await Tab.of(app).get(await app.db.write(login_links.offer_setup))
    typed = FIRST | {"name": HOSTILE, "password": "tiny one"}
    page = await page.submit("Create my user", status=400, **typed)
    assert page.errors == {"password": "Password must have at least 10 characters."}
    assert page.fields("Create my user")["name"] == HOSTILE
    assert "tiny one" not in page.html
    assert (await page.submit("Create my user", password=PASSWORD)).path == "/"


async def test_only_hashes_are_stored(app, admin):
    [(stored,)] = await app.rows("SELECT password_hash FROM users")
    assert stored.startswith("$argon2id$v=19$m=19456,t=2,p=1$")
    assert admin.http.cookies["sendara"] not in str(await app.rows("SELECT * FROM sign_ins"))


async def test_the_cookie_is_out_of_reach_of_scripts_and_other_sites(app):
    page = await Tab.of(app).sign_in((await make_user(app)).upper())
    cookie = page.response.history[0].headers["set-cookie"]
    assert {"HttpOnly", "SameSite=lax", "Secure"} <= set(cookie.split("; "))


async def test_a_stranger_cannot_tell_who_is_a_user(app):
    tab, known = Tab.of(app), await make_user(app)
    pages = [await tab.sign_in(email, "wrong", 401) for email in (known, "no@acme.test", "no")]
    assert {page.errors[""] for page in pages} == {"The email address or the password is wrong."}


@pytest.mark.parametrize(
    ("onward", "reached"),
    [
        ("/settings/users?a=b", "/settings/users"),
        ("//evil.test/", "/"),
        ("/\\evil.test", "/"),
        ("https://evil.test/", "/"),
        ("/\t/evil.test", "/"),
    ],
)
async def test_signing_in_leads_on_but_never_to_another_site(app, onward, reached):
    page = await Tab.of(app).get("/login", next=onward)
    page = await page.submit("Sign in", email=await make_user(app), password=PASSWORD)
    assert str(page.response.url).partition("?")[0] == PUBLIC_URL + reached


async def test_a_form_that_is_posted_too_late_leads_back_to_its_page(app):
    tab, headers = Tab.of(app), {"referer": f"{PUBLIC_URL}/drafts/new?design=letter"}
    page = await tab.open("POST", "/drafts/new", headers=headers)
    assert "nothing was changed" in page.text
    page = await page.submit("Sign in", email=await make_user(app), password=PASSWORD)
    assert page.response.url == headers["referer"]


async def test_wrong_passwords_stop_their_network_and_not_the_user(app):
    email, tab = await make_user(app), Tab.of(app)
    await tab.get("/login")
    pages = await asyncio.gather(*(tab.sign_in(email, f"guess {n}", None) for n in range(8)))
    assert sorted(page.status for page in pages) == [401] * 5 + [429] * 3
    assert "Try again in 15 min" in (await tab.sign_in(email.upper(), status=429)).text
    await Tab.of(app, "198.51.100.1").sign_in(email)
    await app.advance(minutes=15)
    await tab.sign_in(email)


async def test_right_passwords_are_not_counted(app):
    email = await make_user(app)
    for _ in range(7):
        await Tab.of(app).sign_in(email)


async def test_a_sign_in_survives_a_restart_and_lapses_after_30_days(app, admin):
    await app.restart()
    await app.advance(days=29)
    assert await is_signed_in(admin)
    await app.advance(days=1)
    assert not await is_signed_in(admin)


async def test_signing_out_voids_a_copy_of_the_cookie(app, admin):
    thief = Tab.of(app)
    thief.http.cookies = dict(admin.http.cookies)
    assert await is_signed_in(thief)
    await (await admin.get("/")).submit("Sign out")
    assert not await is_signed_in(thief)


async def test_another_browser_can_be_signed_out(app, admin):
    other = Tab.of(app, "198.51.100.1")
    await other.sign_in("admin@default.test")
    await (await admin.get("/profile")).submit("Sign it out", within="198.51.100.1")
    assert (await is_signed_in(admin), await is_signed_in(other)) == (True, False)


async def test_a_new_password_takes_the_old_one_and_signs_the_others_out(app, admin):
    other = Tab.of(app)
    await other.sign_in("admin@default.test")
    page, new = await admin.get("/profile"), " a new password "
    page = await page.submit(
        "Change the password", status=400, current_password="x", new_password=new
    )
    assert page.errors == {"current_password": "Current password is wrong."}
    await page.submit("Change the password", current_password=PASSWORD, new_password=new)
    assert (await is_signed_in(admin), await is_signed_in(other)) == (True, False)
    await other.sign_in("admin@default.test", status=401)
    await other.sign_in("admin@default.test", new)


async def test_with_totp_the_password_alone_opens_nothing(app, secret):
    tab = Tab.of(app)
    page = await tab.sign_in("admin@default.test")
    assert not await is_signed_in(tab)
    page = await page.submit("Sign in", status=400, code="00 0é")
    assert page.errors["code"].startswith("Code is wrong")
    await page.submit("Sign in", code=code(app, secret))
    assert await is_signed_in(tab)


async def test_a_code_works_once(app, secret):
    for status in (200, 400):
        page = await Tab.of(app).sign_in("admin@default.test")
        await page.submit("Sign in", status=status, code=code(app, secret))


async def test_codes_cannot_be_guessed_from_many_networks(app, secret):
    for n in range(5):
        page = await Tab.of(app, f"198.51.100.{n}").sign_in("admin@default.test")
        await page.submit("Sign in", status=400, code="1")
    await page.submit("Sign in", status=429, code=code(app, secret))


async def test_totp_stays_off_until_a_code_fits(app, admin):
    page = await admin.get("/profile/two-step")
    again = await page.submit("Turn it on", status=400, code="1", current_password=PASSWORD)
    assert again.fields("Turn it on")["secret"] == page.fields("Turn it on")["secret"]
    assert (await Tab.of(app).sign_in("admin@default.test")).path == "/"


async def test_totp_is_turned_off_with_the_password(app, admin, secret):
    page = await (await admin.get("/profile")).submit(
        "Turn it off", status=400, current_password="x"
    )
    await page.submit("Turn it off", current_password=PASSWORD)
    assert (await Tab.of(app).sign_in("admin@default.test")).path == "/"


@pytest.mark.parametrize("drops_totp", [False, True])
async def test_a_reset_link_does_not_get_around_totp_unless_asked(app, admin, secret, drops_totp):
    page = await (await signed_in(app, email="boss@acme.test")).get("/settings/users")
    [link] = (await page.submit("Make the link", drops_totp=drops_totp)).texts(".copy code")
    assert not await is_signed_in(admin)
    page = await (await Tab.of(app).get(link)).submit("Save and sign in", password="another one")
    assert page.path == ("/" if drops_totp else "/login/code")
