"""A receipt, a broadcast and a welcome series, with the hosted service's own client.

Usage: python tour.py URL KEY SENDER
"""

import sys

from sendara import Sendara

url, key, sender = sys.argv[1:]
client = Sendara(key, base_url=url)

client.emails.send(
    from_=sender,
    to="ada@example.com",
    subject="Your receipt",
    html="<p>Thank you for your order.</p>",
    idempotency_key="order-1001",
)

readers = client.lists.create(name="Readers")
welcome = client.request(
    "POST",
    "/v1/automations",
    {
        "name": "Welcome",
        "from_email": sender,
        "trigger_type": "list_added",
        "trigger_config": {"list_id": readers.id},
        "steps": [
            {"type": "email", "subject": "Welcome, {{ first_name }}", "body_text": "Hello!"},
            {"type": "wait", "hours": 48},
            {"type": "email", "subject": "How is it going?", "body_text": "Just reply."},
        ],
    },
)
client.request("POST", f"/v1/automations/{welcome['id']}/activate")

client.request(
    "POST",
    "/v1/contacts/import/inline",
    {"rows": [{"email": "ada@example.com", "first_name": "Ada"}], "list_id": readers.id},
)

client.broadcasts.create(
    from_email=sender,
    subject="News for {{ first_name }}",
    body_html="<h1>Spring is here</h1>",
    audience_list_id=readers.id,
    send_now=True,
)
