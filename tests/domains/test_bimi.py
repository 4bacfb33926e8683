from base64 import b64encode

import pytest

from tests.support.clients.api import picked

BIMI = "/v1/domains/shop.test/bimi"
LOGO = (
    '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" '
    'version="1.2" baseProfile="tiny-ps" viewBox="0 0 96 96" width="96" height="96">'
    '<title>Shop</title><defs><solidColor id="c"/></defs><rect fill="url(#c)"/></svg>'
)


@pytest.fixture(autouse=True)
async def domain(app):
    return await app.add_domain()


def upload(svg):
    return {"files": {"file": ("logo.svg", svg.encode())}}


async def test_a_logo_is_hosted_and_its_record_is_looked_for(app, dns):
    picked(await app.get(BIMI), logo_url=None, record=None, bimi_published=False)
    bimi = await app.call("POST", f"{BIMI}/logo", 200, **upload(LOGO))
    url = "https://mail.acme.test/v1/bimi/shop.test/logo.svg"
    record = {"type": "TXT", "name": "default._bimi.shop.test", "value": f"v=BIMI1; l={url};"}
    picked(bimi, logo_url=url, record=record, bimi_published=False, warnings=[])

    served = await app.http.get(url)
    assert (served.text, served.headers["content-type"]) == (LOGO, "image/svg+xml")
    assert "sandbox" in served.headers["content-security-policy"]
    dns.publish(record)
    assert (await app.get(BIMI))["bimi_published"]
    assert (await app.get("/v1/domains/shop.test"))["bimi_logo_url"] == url


async def test_the_php_clients_base64_works_and_what_is_unwise_is_told(app):
    svg = LOGO.replace('width="96"', 'width="100%"') + " " * 40_000
    bimi = await app.post(
        f"{BIMI}/logo", {"filename": "a", "data": b64encode(svg.encode()).decode()}
    )
    assert ["32 KB" in bimi["warnings"][0], "Gmail" in bimi["warnings"][1]] == [True, True]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("tiny-ps", "tiny", 'baseProfile="tiny-ps"'),
        ('version="1.2"', "", 'version="1.2"'),
        ('xmlns="http://www.w3.org/2000/svg"', "", "its root must be"),
        ("0 0 96 96", "0 0 96 48", "must be square"),
        ("0 0 96 96", "0 0 nan nan", "viewBox of four numbers"),
        ("<svg ", '<svg x="0" ', "no x or y"),
        ("<title>Shop</title>", "<title> </title>", "exactly one <title>"),
        ("<defs>", "<desc/><defs>", "<desc> must not be empty"),
        ("<defs>", "<defs><script>alert(1)</script>", "<script> is not allowed"),
        ("<defs>", '<defs><image xlink:href="#a"/>', "<image> is not allowed"),
        ("<defs>", '<defs><g xmlns="http://www.w3.org/1999/xhtml"/>', "<g> is not allowed"),
        ("<defs>", '<defs><use xlink:href="https://x.test/a"/>', "outside the file"),
        ("url(#c)", "URL( https://x.test)", "outside the file"),
        ("<rect ", '<rect onLoad="x" ', "onLoad of <rect>"),
        ("<rect ", '<rect style="fill:red" ', "style of <rect>"),
        ("<svg ", '<svg zoomAndPan="magnify" ', 'can only be "disable"'),
        ("<svg ", '<!DOCTYPE svg [<!ENTITY a "b">]><svg ', "no DOCTYPE"),
        ("<svg ", '<?xml-stylesheet href="a.xsl"?><svg ', "style sheet"),
        ("<svg ", '<?xml version="1.0" encoding="nope"?><svg ', "not an SVG file"),
        ("</svg>", "", "not an SVG file"),
    ],
)
async def test_what_is_not_tiny_ps_is_refused_with_the_reason(app, old, new, words):
    refusal = await app.refused("POST", f"{BIMI}/logo", **upload(LOGO.replace(old, new)))
    assert refusal.startswith("400 invalid_request file:") and words in refusal, refusal
    assert (await app.http.get("/v1/bimi/shop.test/logo.svg")).status_code == 404


async def test_a_logo_over_a_mebibyte_is_too_large(app):
    assert "413" in await app.refused("POST", f"{BIMI}/logo", **upload(LOGO + " " * 2**20))


async def test_a_linked_logo_is_fetched_and_checked(app, receiver):
    link = {"logo_url": receiver.url}
    assert "is not an SVG file" in await app.refused("PUT", BIMI, link)
    receiver.reply = lambda _: LOGO
    assert (await app.put(BIMI, link))["logo_url"] == receiver.url
    receiver.status = 302
    assert "answers 302" in await app.refused("PUT", BIMI, link)


async def test_a_logo_is_not_fetched_from_a_private_host(app, receiver, dns):
    await app.restart(outbound={"allow_hosts": []})
    dns.records["inside.test", "A"] = ["127.0.0.1"]
    for host in ("127.0.0.1", "inside.test"):
        link = {"logo_url": f"https://{host}:{receiver.port}/logo.svg"}
        assert "private" in await app.refused("PUT", BIMI, link)
    assert receiver.calls == []


@pytest.mark.parametrize(
    ("own", "parent", "enforced"),
    [
        (None, None, False),
        ("p=none", None, False),
        ("p=quarantine; pct=50", None, False),
        ("p=reject", "p=none", False),
        (None, "p=reject; sp=none", False),
        (None, "p=quarantine", True),
        ("p=reject", "p=quarantine; pct=100", True),
    ],
)
async def test_dmarc_must_be_strict_on_the_domain_and_its_parent(app, dns, own, parent, enforced):
    await app.add_domain("a.shop.test")
    for name, tags in (("a.shop.test", own), ("shop.test", parent)):
        if tags:
            dns.set_text(f"_dmarc.{name}", f"v=DMARC1; {tags}; rua=mailto:d@shop.test")
    advice = (await app.get("/v1/domains/a.shop.test/bimi"))["dmarc"]
    reports = " rua=mailto:d@shop.test;" if own or parent else ""
    policy = "reject" if enforced else "quarantine"
    assert advice == {"at_enforcement": enforced, "recommended": f"v=DMARC1; p={policy};{reports}"}


async def test_another_account_cannot_supply_the_logo(app):
    other = await app.client(account="other")
    for client in (other, app):
        await client.add_domain("late.test")
    path = "/v1/domains/late.test/bimi/logo"
    assert "409" in await other.refused("POST", path, **upload(LOGO.replace("Shop", "Other")))
    await app.call("POST", path, 200, **upload(LOGO))
    assert (await app.http.get("/v1/bimi/late.test/logo.svg")).text == LOGO
