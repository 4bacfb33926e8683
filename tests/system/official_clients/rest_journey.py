"""Runs under the hosted service's client, unmodified. A third argument is a receiver's URL."""

import sys

from common import client, raises, until

import sendara

webhook = client.webhooks.create(endpoint_url=sys.argv[3])
assert client.webhooks.update(webhook.id, event_types=["delivered"]).event_types == ["delivered"]
assert client.webhooks.list() == [client.webhooks.get(webhook.id)]
secret = client.webhooks.rotate_secret(webhook.id).signing_secret

variables = [{"name": "name", "required": True}]
template = client.templates.create(
    name="T", channel="email", subject="Hi", body_text="{{name}}", variables=variables
)
assert client.templates.update(template.id, subject="Hi {{name}}").version == 2
assert client.templates.list() == [client.templates.get(template.id)]
assert client.templates.render(template.id, vars={"name": "Ada"})["subject"] == "Hi Ada"
raises(sendara.ValidationError, "missing_variable", client.templates.render, template.id)
with_template = {
    "template_id": template.id,
    "template_vars": {"name": "Ada"},
    "validate_recipient": True,
}
client.emails.send(to="ada@example.com", **with_template)
raises(
    sendara.ValidationError,
    "recipient_undeliverable",
    client.emails.send,
    to="a@gone.test",
    **with_template,
)
client.templates.delete(template.id)
until(
    lambda: (
        [one.response_status for one in client.webhooks.deliveries(webhook.id, limit=5)] == [200]
    )
)
client.webhooks.delete(webhook.id)

assert client.uploads.create(b"GIF89a...").content_type == "image/gif"

domain = client.domains.create("shop.test")
assert (domain.dkim_status, domain.dns_records[0]["type"]) == ("pending", "TXT")
assert client.domains.list() == [client.domains.get("shop.test")]
assert client.domains.verify("shop.test")["fully_verified"] is False
logo = (
    b'<svg xmlns="http://www.w3.org/2000/svg" version="1.2" baseProfile="tiny-ps" '
    b'viewBox="0 0 9 9"><title>Shop</title></svg>'
)
hosted = client.domains.upload_bimi_logo("shop.test", logo).logo_url
assert client.domains.set_bimi("shop.test", hosted).record.value == f"v=BIMI1; l={hosted};"
assert client.domains.get_bimi("shop.test").dmarc.at_enforcement is False

recipient = client.test_recipients.create("me@example.com")
client.test_recipients.resend(recipient.id)
assert [one.status for one in client.test_recipients.list()] == ["pending"]
note = {"to": "me@example.com", "subject": "s", "text": "t"}
raises(
    sendara.PermissionError_, "recipient_not_verified", client.emails.send, **note, test_send=True
)
client.test_recipients.delete(recipient.id)

assert (client.usage.get().total_cost_micros, client.usage.get(period="2001-01").channels) == (
    100,
    [],
)
assert client.usage.set_spend_cap(hard_limit_micros=100)["hard_limit_micros"] == 100
raises(sendara.SendaraError, "spend_cap_exceeded", client.emails.send, **note)
assert (client.credits.get().balance_micros, client.credits.get().ledger) == (0, [])
assert client.billing.get().plan == "free"
assert client.billing.checkout(plan="pro").url == "https://polar.test/checkout"
assert client.billing.portal() == "https://polar.test/portal"

print(f'"{secret}"')
