from tests.support.clients.dashboard import PASSWORD, Tab, signed_in


async def invite(admin, email="bob@acme.test", role="viewer"):
    page = await (await admin.get("/settings/users")).submit("Invite", email=email, role=role)
    return page.texts(".copy code")[0]


async def test_an_invitation_is_mailed_and_works_once(app, admin, relay):
    link = await invite(admin)
    await app.settle()
    assert link in relay.received[0].text
    bob = Tab.of(app)
    await bob.sign_in("bob@acme.test", "", status=401)
    await (await bob.get(link)).submit("Save and sign in", name="Bob", password=PASSWORD)
    assert "Viewer of the account" in (await bob.get("/profile")).text
    await Tab.of(app).get(link, 400)


async def test_an_invitation_lapses_and_is_not_kept_in_the_mail(app, admin):
    link = await invite(admin)
    await app.advance(days=7)
    await Tab.of(app).get(link, 400)
    assert link not in str(await app.rows("SELECT document FROM contents"))


async def test_an_invitation_stands_when_its_mail_cannot_go(app, admin):
    await app.suppress("bob@acme.test")
    await Tab.of(app).get(await invite(admin))


async def test_an_address_is_one_user(admin):
    page = await admin.get("/settings/users")
    page = await page.submit("Invite", status=400, email="ADMIN@default.test")
    assert page.errors == {"email": "Email is already in use by another user."}


async def test_a_new_role_and_a_removal_hold_at_once(app, admin):
    other = await signed_in(app, email="bob@acme.test")
    page = await admin.get("/settings/users")
    page = await page.submit("Save the role", within="bob@", role="editor")
    await other.get("/settings/users", 403)
    await page.submit("Remove the user")
    assert (await other.get("/")).path == "/login"


async def test_the_only_admin_stays_one_though_another_is_invited(admin):
    await invite(admin, role="admin")
    page = await admin.get("/settings/users")
    page = await page.submit("Save the role", within="admin@default", status=409, role="viewer")
    assert page.errors == {"": "admin@default.test is the only admin. Add another admin first."}


async def test_the_log_has_who_did_what_and_not_what_was_refused(admin):
    await invite(admin)
    await (await admin.get("/settings/users")).submit("Invite", status=400, email="bob@acme.test")
    assert [row.partition(" Today")[0] for row in (await admin.get("/settings/activity")).rows] == [
        "Invited bob@acme.test as viewer admin@default.test 192.0.2.7",
        "Signed in admin@default.test 192.0.2.7",
    ]
