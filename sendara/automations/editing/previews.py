"""Renders an email step as a sample contact would receive it."""

from dataclasses import dataclass
from typing import Any

from sendara.accounts import accounts
from sendara.automations.model.graph import Rules, Send
from sendara.automations.runtime import step_contents, variables
from sendara.automations.simulator import simulation
from sendara.automations.simulator.recorder import Admitted
from sendara.automations.simulator.simulation import ShownMessage
from sendara.automations.store.records import Automation
from sendara.content.languages import languages
from sendara.content.languages.template import TemplateError
from sendara.content.store.contents import Content
from sendara.db import Tx
from sendara.formats.addresses import Channel

_SAMPLE_CONTACT = {
    "first_name": "Ada",
    "last_name": "Lovelace",
    "name": "Ada Lovelace",
    "email": "ada@example.com",
}


@dataclass(frozen=True, slots=True)
class Preview:
    email: Send
    content: Content
    values: dict[str, Any]

    def render(self, base_url: str) -> ShownMessage:
        email, values = self.email, dict(self.values)
        try:
            for name, source in step_contents.headings(email).items():
                language = email.subject_language or email.body.language
                template = languages.parse_subject(language, source)
                values[name] = languages.render_subject(template, values)
        except TemplateError as error:
            return ShownMessage(channel=Channel.EMAIL, error=error.message)
        return simulation.shown(Admitted(self.content, values), simulation.dead_links(base_url))


def prepare(tx: Tx, automation: Automation, rules: Rules, email: Send) -> Preview:
    account = accounts.get(tx, automation.account_id)
    content = step_contents.of_email(rules, email, sender="")
    named = {
        "contact": _SAMPLE_CONTACT,
        "subscriber": _SAMPLE_CONTACT,
        "account": variables.of_account(account),
    }
    signed = content.model_copy(update={"postal_address": account.postal_address})
    return Preview(email, signed, _SAMPLE_CONTACT | named)
