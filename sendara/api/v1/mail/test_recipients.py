"""Serves the routes for test recipients, which are verified addresses that get free test mail."""

from typing import Literal

from sendara.accounts.keys import Scope
from sendara.api.v1.fields import Model, Request, Time
from sendara.core.ids import Kind
from sendara.sending.single import test_recipients
from sendara.web.fields import Email
from sendara.web.request import ApiRequest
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
async def add_test_recipient(request: ApiRequest, body: RecipientRequest) -> TestRecipient:
    """Adds a test recipient, and mails the address a link with which its owner can verify it."""
    added = await request.db.write(
        test_recipients.add, request.caller, body.email, request.services.links
    )
    return _present(request, added)


@routes.get("/v1/test-recipients", Scope.READ)
async def list_test_recipients(request: ApiRequest) -> TestRecipients:
    found = await request.db.read(test_recipients.every, request.caller)
    return TestRecipients(recipients=[_present(request, recipient) for recipient in found])


@routes.post("/v1/test-recipients/{id}/resend", Scope.SEND, status=204)
async def resend_verification(request: ApiRequest) -> None:
    recipient_id = request.path_id(Kind.TEST_RECIPIENT)
    await request.db.write(
        test_recipients.send_link, request.caller, recipient_id, request.services.links
    )


@routes.delete("/v1/test-recipients/{id}", Scope.SEND)
async def remove_test_recipient(request: ApiRequest) -> None:
    await request.db.write(
        test_recipients.remove, request.caller, request.path_id(Kind.TEST_RECIPIENT)
    )


def _present(request: ApiRequest, recipient: test_recipients.TestRecipient) -> TestRecipient:
    return TestRecipient(
        id=request.public_id(Kind.TEST_RECIPIENT, recipient.id),
        email=recipient.email,
        status="verified" if recipient.verified_at else "pending",
        verified_at=recipient.verified_at,
        created_at=recipient.created_at,
    )
