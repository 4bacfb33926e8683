"""Builds a sending step's content, with the sender, tracking and footer from the automation."""

from sendara.accounts import accounts
from sendara.automations.model.graph import ConsentLevel, Footer, Message, Push, Rules, Send, Sms
from sendara.automations.store.records import Automation
from sendara.content.languages.template import one_line
from sendara.content.link_rewriting import Utm
from sendara.content.links import UNSUBSCRIBE_URL
from sendara.content.render import layout
from sendara.content.store.contents import Body, Content, Headers, Tracking
from sendara.core.ids import Ids, Kind
from sendara.db import Tx
from sendara.domains import senders
from sendara.formats.addresses import Channel, Mailbox, format_mailbox, parse_mailbox

_SUBJECT = "rendered_subject"
_PREHEADER = "rendered_preheader"


def headings(send: Send) -> dict[str, str]:
    """Returns an email's subject and preheader templates, if their language is not the body's.

    Each is keyed by the name of the variable that will hold its rendered text.
    """
    return (
        {_SUBJECT: send.body.subject, _PREHEADER: send.preheader} if send.subject_language else {}
    )


def sender_of(tx: Tx, automation: Automation, send: Send, *, test_mode: bool) -> str | None:
    sender = send.from_email or automation.rules.sender
    if sender is None:
        account = accounts.get(tx, automation.account_id)
        sender = senders.default_sender(tx, account, test_mode=test_mode)
    if sender and send.from_name:
        return format_mailbox(Mailbox(one_line(send.from_name), parse_mailbox(sender).address))
    return sender


def of_email(rules: Rules, send: Send, sender: str) -> Content:
    body, preheader = send.body, send.preheader
    if send.subject_language:
        body = body.model_copy(update={"subject": body.language.placeholder(_SUBJECT)})
        preheader = preheader and body.language.placeholder(_PREHEADER)
    if html := body.html:
        html = layout.framed(body.language, html) if send.is_fragment else html
        html = layout.with_preheader(body.language, html, preheader)
        body = body.model_copy(update={"html": html})
    has_link = UNSUBSCRIBE_URL in body.variable_names()
    footers = {Footer.ALWAYS: True, Footer.NEVER: False, Footer.UNLESS_LINKED: not has_link}
    marketing = rules.email_reach is not ConsentLevel.EVERYONE
    return Content(
        sender=sender,
        body=body,
        marketing=marketing,
        has_footer=send.is_fragment or footers[send.footer],
        offers_unsubscribe=has_link and not marketing,
        tracking=Tracking(
            opens=rules.track_opens if send.track_opens is None else send.track_opens,
            clicks=rules.track_clicks if send.track_clicks is None else send.track_clicks,
            utm=utm_of(rules, send),
        ),
        headers=Headers(
            reply_to=(send.reply_to,) if send.reply_to else (),
            custom={"Content-Language": send.locale.replace("_", "-")} if send.locale else {},
        ),
    )


def of_sms(ids: Ids, rules: Rules, sms: Sms, *, can_reply_stop: bool) -> Content:
    adds = sms.adds_stop_text if can_reply_stop else sms.adds_link_text
    ending = f"\n{sms.stop_text if can_reply_stop else sms.link_text}" if adds else ""
    return Content(
        channel=Channel.SMS,
        sender="",
        body=Body(language=sms.language, subject="", text=sms.text + ending),
        marketing=rules.sms_reach is not ConsentLevel.EVERYONE,
        tracking=Tracking(clicks=sms.shorten_links, utm=utm_of(rules, sms)),
        image_id=ids.decode(Kind.ASSET, sms.image_id or ""),
    )


def of_push(ids: Ids, rules: Rules, push: Push) -> Content:
    return Content(
        channel=Channel.PUSH,
        sender="",
        body=Body(language=push.language, subject=push.title, text=push.text, link=push.url),
        marketing=True,
        tracking=Tracking(
            opens=rules.track_opens, clicks=rules.track_clicks, utm=utm_of(rules, push)
        ),
        image_id=ids.decode(Kind.ASSET, push.image_id or ""),
        icon_id=ids.decode(Kind.ASSET, push.icon_id or ""),
    )


def utm_of(rules: Rules, step: Message) -> Utm | None:
    if rules.utm is None:
        return step.utm
    own = {name: value for name, value in step.utm or () if value}
    return rules.utm.model_copy(update={"medium": rules.utm.medium or step.type} | own)
