"""Finds the email steps that cannot send yet, for lack of content or of a verified sender."""

from typing import NamedTuple

from sendara.accounts import accounts
from sendara.automations.model.graph import Send
from sendara.automations.runtime import step_contents
from sendara.automations.runtime.send_step import NO_SENDER
from sendara.automations.store import steps
from sendara.automations.store.records import Automation
from sendara.automations.store.steps import StoredStep
from sendara.db import Tx
from sendara.domains import senders
from sendara.sending.status import Reason

# This key in an email step's notes means that the step was imported without its content.
NEEDS_CONTENT = "needs_content"


class PreflightError(NamedTuple):
    step: StoredStep
    reason: str


def of(tx: Tx, automation: Automation) -> list[PreflightError]:
    account, test_mode, found = accounts.get(tx, automation.account_id), automation.test_mode, []
    for stored in steps.stored(tx, automation.id):
        if not isinstance(stored.action, Send):
            continue
        sender = step_contents.sender_of(tx, automation, stored.action, test_mode=test_mode)
        if NEEDS_CONTENT in stored.step.notes:
            found.append(PreflightError(stored, NEEDS_CONTENT))
        if sender is None:
            found.append(PreflightError(stored, NO_SENDER))
        elif not test_mode and not senders.is_verified(tx, account, sender):
            found.append(PreflightError(stored, Reason.FROM_NOT_VERIFIED))
    return found
