"""Simulates a journey in a dry run, and renders its messages after the transaction has ended."""

import asyncio
import secrets

from pydantic import BaseModel, Field

from sendara.accounts.caller import Caller
from sendara.automations.simulator import dry_run
from sendara.automations.simulator.plan import Plan
from sendara.automations.simulator.recorder import Admitted, Moment
from sendara.content.languages.template import TemplateError
from sendara.content.links import Links
from sendara.content.render import sms_and_push
from sendara.content.render.compiled import Addressee, CompiledContent
from sendara.content.store.contents import Tracking
from sendara.core.clock import DAY, format_time
from sendara.core.ids import Kind
from sendara.core.tokens import Purpose, Tokens
from sendara.db import Database
from sendara.formats.addresses import Channel


class ShownMessage(BaseModel):
    channel: Channel
    from_email: str | None = None
    subject: str = ""
    text: str = ""
    html: str | None = None
    url: str | None = None
    error: str | None = Field(None, description="Why the message could not be rendered.")


class ShownCall(BaseModel):
    method: str
    url: str
    body: str


class JourneyEntry(BaseModel):
    at: str
    day: float
    what: str = Field(description="A step's outcome; or entered, refused, blocked, ended, contact.")
    flow_id: str | None
    flow: str | None
    step: str | None
    reason: str | None
    detail: str | None
    message: ShownMessage | None
    call: ShownCall | None


class Simulation(BaseModel):
    journey: list[JourneyEntry]
    complete: bool = Field(description="False if the journey was too long and was cut off.")


async def simulate(
    db: Database, base_url: str, caller: Caller, automation_id: int, plan: Plan
) -> Simulation:
    journey = await db.dry_run(dry_run.run, caller, automation_id, plan)
    links = dead_links(base_url)

    def entry(moment: Moment) -> JourneyEntry:
        flow = moment.automation
        return JourneyEntry(
            at=format_time(moment.at),
            day=round((moment.at - journey.started_at) / DAY, 3),
            what=moment.what,
            flow_id=db.keyring.ids.encode_optional(Kind.AUTOMATION, flow.id if flow else None),
            flow=flow.name if flow else None,
            step=moment.step,
            reason=moment.reason,
            detail=moment.detail,
            message=shown(moment.message, links) if moment.message else None,
            call=ShownCall(**moment.call._asdict()) if moment.call else None,
        )

    entries = await asyncio.to_thread(list, map(entry, journey.moments))
    return Simulation(journey=entries, complete=journey.is_complete)


def dead_links(base_url: str) -> Links:
    """Returns a link builder whose links are signed with a throwaway key, and so do not work.

    The ids of rolled-back rows are reused, so a working link could act on someone else's message.
    """
    return Links(base_url, Tokens(secrets.token_bytes(32)))


def shown(message: Admitted, links: Links) -> ShownMessage:
    """Renders a simulated message without tracking, so that its links stay readable."""
    content, channel = message.content, message.content.channel
    try:
        if channel is not Channel.EMAIL:
            unsubscribe_url = links.url(Purpose.UNSUBSCRIBE)
            title, text, link = sms_and_push.render(content, message.variables, unsubscribe_url)
            return ShownMessage(channel=channel, subject=title, text=text, url=link or None)
        untracked = content.model_copy(update={"tracking": Tracking(utm=content.tracking.utm)})
        mail = CompiledContent(untracked, {}, links).render(message.variables, Addressee(0, 0, 0))
    except TemplateError as error:
        return ShownMessage(channel=channel, error=error.message)
    return ShownMessage(
        channel=channel,
        from_email=content.sender,
        subject=mail.subject,
        text="".join(mail.text),
        html=None if mail.html is None else "".join(mail.html),
    )
