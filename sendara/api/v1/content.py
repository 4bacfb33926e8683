"""Defines the request fields that give a mail's content and its tracking options."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from sendara.api.v1.fields import Flag, Request
from sendara.content.authoring import markup
from sendara.content.authoring.markup import Markup
from sendara.content.languages.languages import Language
from sendara.content.languages.template import one_line
from sendara.content.link_rewriting import Utm
from sendara.content.store.contents import Body, Tracking
from sendara.core.errors import invalid
from sendara.web.fields import BodyText, MarkupText, Sender, Subject, Text

_ONE_BODY_ONLY = "give only one of body_html, body_markdown and body_mjml"


def _mailboxes(value: Any) -> Any:
    """Turns one address or several into a list.

    Each address may be a string, or an object such as `{"email": ...}`.
    """
    items = value if isinstance(value, list) else [value] if value != "" else []
    return [item.get("email") if isinstance(item, dict) else item for item in items]


Mailboxes = Annotated[list[Sender], Field(max_length=50), BeforeValidator(_mailboxes)]


class InlineContent(Request):
    subject: Subject | None = None
    body_html: BodyText | None = None
    body_markdown: MarkupText | None = None
    body_mjml: MarkupText | None = None
    body_text: BodyText | None = None

    def markup_source(self, path: str = "") -> tuple[Markup, str] | None:
        sources = {Markup.MARKDOWN: self.body_markdown, Markup.MJML: self.body_mjml}
        given = [(kind, source) for kind, source in sources.items() if source]
        if len(given) + bool(self.body_html) > 1:
            raise invalid(f"{path}body_html", _ONE_BODY_ONLY)
        return given[0] if given else None

    async def html(self, path: str = "") -> str | None:
        if given := self.markup_source(path):
            return await markup.to_html(*given, field=f"{path}body_{given[0]}")
        return self.body_html or None

    async def to_body(self, language: Language, path: str = "") -> Body:
        subject = one_line(self.subject or "")
        if not subject:
            raise invalid(f"{path}subject", "is required")
        html = await self.html(path)
        if not html and not self.body_text:
            raise invalid(f"{path}body_html", "is required, unless there is another body")
        return Body(language=language, subject=subject, html=html, text=self.body_text or None)


class UtmTags(Request):
    source: Text = ""
    medium: Text = ""
    campaign: Text = ""


class TrackingOptions(Request):
    """By default, opens and clicks are tracked in marketing mail and not in transactional mail."""

    track_opens: Flag | None = None
    track_clicks: Flag | None = None
    utm: UtmTags | None = None

    def to_tracking(self, marketing: bool) -> Tracking:
        tags = dict(self.utm or ())
        return Tracking(
            opens=marketing if self.track_opens is None else self.track_opens,
            clicks=marketing if self.track_clicks is None else self.track_clicks,
            utm=Utm(**tags) if any(tags.values()) else None,
        )
