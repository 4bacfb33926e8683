"""Sends an email step to an author's own addresses, with its template tags left as they are."""

from collections.abc import Sequence

from sendara.accounts.caller import Caller
from sendara.automations.model.graph import Send
from sendara.automations.runtime import step_contents
from sendara.automations.store.records import Automation
from sendara.content.languages.languages import Language
from sendara.content.store.contents import Body, Headers
from sendara.db import Tx
from sendara.sending.single import send_requests, single_send


def send(
    tx: Tx, caller: Caller, automation: Automation, step: Send, recipients: Sequence[str]
) -> None:
    """Sends an email step as a test to each recipient.

    If any of them is refused, no mail is sent.
    """
    sender = step_contents.sender_of(tx, automation, step, test_mode=caller.test_mode)
    plain = step.model_copy(update={"subject_language": None})
    content = step_contents.of_email(automation.rules, plain, sender or "")
    body = Body(
        language=Language.VERBATIM, **content.body.model_dump(include={"subject", "html", "text"})
    )
    headers = Headers(reply_to=content.headers.reply_to)
    for recipient in {tx.keyring.hash_address(address): address for address in recipients}.values():
        single_send.send(tx, caller, send_requests.Send(recipient, body, sender, headers=headers))
