"""Test recipients: the addresses that may be sent free test mail."""

from typing import Literal

from sendara.accounts.keys import Scope
from sendara.api.v1.fields import Model, Request, Time
from sendara.core.ids import Kind
from sendara.sending.single import test_recipients
from sendara.web.fields import Email
from sendara.web.request import Call
from sendara.web.routes import Routes

routes = Routes()


class RecipientRequest(Request):
    email: Email


class TestRecipient(Model):
    id: str
    email: str
    status: Literal["pending", "verified"]
    verified_at: Time | None
    created_at: Time


class TestRecipients(Model):
    recipients: list[TestRecipient]


@routes.post("/v1/test-recipients", Scope.SEND, status=201)
async def add_test_recipient(call: Call, body: RecipientRequest) -> TestRecipient:
    """Mails the address a link with which to verify it."""
    added = await call.db.write(test_recipients.add, call.caller, body.email, call.services.links)
    return _present(call, added)


@routes.get("/v1/test-recipients", Scope.READ)
async def list_test_recipients(call: Call) -> TestRecipients:
    found = await call.db.read(test_recipients.every, call.caller)
    return TestRecipients(recipients=[_present(call, one) for one in found])


@routes.post("/v1/test-recipients/{id}/resend", Scope.SEND, status=204)
async def resend_verification(call: Call) -> None:
    recipient_id = call.path_id(Kind.TEST_RECIPIENT)
    await call.db.write(test_recipients.send_link, call.caller, recipient_id, call.services.links)


@routes.delete("/v1/test-recipients/{id}", Scope.SEND)
async def remove_test_recipient(call: Call) -> None:
    await call.db.write(test_recipients.remove, call.caller, call.path_id(Kind.TEST_RECIPIENT))


def _present(call: Call, recipient: test_recipients.TestRecipient) -> TestRecipient:
    return TestRecipient(
        id=call.public_id(Kind.TEST_RECIPIENT, recipient.id),
        email=recipient.email,
        status="verified" if recipient.verified_at else "pending",
        verified_at=recipient.verified_at,
        created_at=recipient.created_at,
    )
