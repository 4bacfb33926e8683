import pytest
from dns.resolver import NoResolverConfiguration, Resolver

from tests.support.clients.api import send_request

NO_SERVER = "domain cannot receive email (no MX or A record)"


@pytest.mark.parametrize(
    ("address", "reason"),
    [
        ("a@mx.test", ""),
        ("a@host.test", ""),
        ("a@broken.test", ""),
        ("a@straße.test", ""),
        ("a@text.test", NO_SERVER),
        ("a@null.test", NO_SERVER),
        ("a@gone.test", NO_SERVER),
        ("a@@mx.test", "invalid email syntax"),
    ],
)
async def test_only_a_definite_no_fails_an_address(app, dns, address, reason):
    dns.records |= {
        ("mx.test", "MX"): ["10 mail.mx.test."],
        ("xn--strae-oqa.test", "MX"): ["10 mail.mx.test."],
        ("host.test", "A"): ["127.0.0.1"],
        ("text.test", "TXT"): ["hello"],
        ("null.test", "MX"): ["0 ."],
    }
    dns.broken.add("broken.test")
    assert await app.post("/v1/validate", {"email": address}) == {
        "email": address,
        "valid": not reason,
        "reason": reason,
    }


async def test_a_send_is_refused_after_suppression_is_looked_at_and_answers_are_kept_briefly(
    app, dns
):
    request = send_request(validate_recipient=True)
    assert "422 recipient_undeliverable" in await app.refused("POST", "/v1/send", request)
    await app.suppress("bo@example.com")
    assert "409" in await app.refused(
        "POST", "/v1/send", send_request("bo@example.com", validate_recipient=True)
    )
    assert (dns.questions.count(("example.com", "MX")), await app.messages()) == (1, [])
    assert (await app.get("/v1/usage"))["total_send_count"] == 0

    dns.records["example.com", "MX"] = ["10 mail.example.com."]
    await app.advance(minutes=5)
    await app.create("/v1/send", request)


async def test_a_machine_without_dns_says_so(app, monkeypatch):
    def no_file(*_):
        raise NoResolverConfiguration

    monkeypatch.setattr(Resolver.__base__, "read_resolv_conf", no_file)
    await app.restart(dns={"nameservers": []})
    error = await app.refused("POST", "/v1/validate", {"email": "a@example.test"})
    assert error.startswith("503 validation_not_configured")
