"""Shows a broadcast's final review, and sends or schedules the broadcast."""

from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Annotated
from zoneinfo import ZoneInfo

from pydantic import AfterValidator
from starlette.responses import Response

from sendara.accounts.audit import AuditEntry
from sendara.accounts.users import Role
from sendara.audience.lists import lists
from sendara.broadcasts import broadcast_drafts, estimates
from sendara.broadcasts.broadcast_drafts import Document
from sendara.broadcasts.broadcasts import Broadcast
from sendara.broadcasts.estimates import AudienceEstimate, Duration
from sendara.broadcasts.pre_send_checks import Finding
from sendara.content.authoring import merge_tags
from sendara.content.store.contents import Body
from sendara.core.clock import Instant, check_timezone, timezones, to_instant
from sendara.core.errors import Code, SendaraError, changed_meanwhile, invalid
from sendara.core.ids import Kind
from sendara.dashboard import error_messages, mail_frame
from sendara.dashboard.inputs import Input
from sendara.dashboard.request import DashboardRequest
from sendara.dashboard.routing import Views
from sendara.dashboard.views.mail import drafts, editor, previewing
from sendara.dashboard.views.mail.drafts import PATH
from sendara.dashboard.views.mail.previewing import CheckedPreview
from sendara.db import Tx
from sendara.formats.addresses import parse_mailbox
from sendara.web.fields import Text

views = Views()


class SendForm(Input):
    seen: int = 0


class ScheduleForm(SendForm):
    time: Text = ""
    timezone: Annotated[Text, AfterValidator(check_timezone)] = "UTC"

    def instant(self, now: Instant) -> Instant:
        """Returns the time at which to send, and raises an error if it is invalid or has passed.

        A local time that occurs twice when the clocks go back is taken as the earlier one.
        """
        zone = ZoneInfo(self.timezone)
        try:
            local = datetime.fromisoformat(self.time).replace(tzinfo=zone)
            exists = local.astimezone(UTC).astimezone(zone).time() == local.time()
        except (ValueError, OverflowError):
            raise invalid("time", "must be a date with a time") from None
        if not exists:
            raise invalid("time", f"is skipped in {self.timezone}, as the clocks go forward")
        if to_instant(local) <= now:
            raise invalid("time", f"has passed in {self.timezone}")
        return to_instant(local)


@dataclass
class Review:
    errors: list[str] = field(default_factory=list)
    body: Body | None = None
    preview: CheckedPreview | None = None
    reach: AudienceEstimate | None = None
    duration: Duration | None = None

    @property
    def is_ready(self) -> bool:
        return not self.errors and not any(finding.stops_it for finding in self.findings)

    @property
    def findings(self) -> list[Finding]:
        return self.preview.findings if self.preview else []


@views.get(PATH + "/review", Role.VIEWER)
async def show_review(request: DashboardRequest) -> Response:
    draft = await drafts.find(request)
    if draft.broadcast_id:
        return request.redirect(request.path_to(Kind.BROADCAST, draft.broadcast_id))
    review = await _review(request, draft.document)
    await _add_forecast(request, draft.document, review)
    known = await request.db.read(lists.every, request.account_id)
    return request.page(
        "mail/review.html",
        draft=draft,
        review=review,
        names={contact_list.id: contact_list.name for contact_list in known},
        timezones=timezones(),
        has_remote_images=mail_frame.has_remote_images(
            request, review.body.html if review.body else None
        ),
    )


@views.get(PATH + "/mail", Role.VIEWER)
async def show_mail(request: DashboardRequest) -> Response:
    document = (await drafts.find(request)).document
    body = (await document.writing.to_version()).to_body()
    return await previewing.frame(
        request, previewing.content_of(request, body, "", document.tracking)
    )


@views.post(PATH + "/convert", Role.EDITOR, on_error=show_review)
async def convert_tags(request: DashboardRequest) -> Response:
    draft = await drafts.find(request)
    editor_content = draft.document.writing
    parts = {name: merge_tags.convert(source) for name, source in editor_content.parts.items()}
    document = draft.document.model_copy(
        update={"writing": editor_content.model_copy(update=parts)}
    )
    path = request.path_to(Kind.COMPOSITION, draft.id)
    audit_entry = AuditEntry(f"Converted the merge tags of “{document.title}”", path)
    await request.change(
        audit_entry, broadcast_drafts.update, request.account_id, draft.id, draft.version, document
    )
    return request.redirect(
        f"{path}/review", "The merge tags that Sendara has a variable for are converted."
    )


@views.post(PATH + "/send", Role.EDITOR, on_error=show_review)
async def send_now(request: DashboardRequest, body: SendForm) -> Response:
    return await _send(request, body)


@views.post(PATH + "/schedule", Role.EDITOR, on_error=show_review)
async def schedule(request: DashboardRequest, body: ScheduleForm) -> Response:
    return await _send(request, body)


async def _send(request: DashboardRequest, form: SendForm) -> Response:
    draft = await drafts.find(request)
    at = form.instant(request.services.clock.now()) if isinstance(form, ScheduleForm) else None
    if draft.version != form.seen:
        raise changed_meanwhile("Nothing was sent. Review the broadcast again.")
    review = await _review(request, draft.document)
    if not (review.is_ready and review.body):
        raise SendaraError(
            Code.INVALID_STATE, "Nothing was sent, because the broadcast is not ready."
        )

    def audit_entry(broadcast: Broadcast) -> AuditEntry:
        text = f"{'Scheduled' if at else 'Sent'} the broadcast “{broadcast.name}”"
        return AuditEntry(text, request.path_to(Kind.BROADCAST, broadcast.id))

    made = await request.change(
        audit_entry, broadcast_drafts.send, request.caller, draft.id, draft.version, review.body, at
    )
    return request.redirect(request.path_to(Kind.BROADCAST, made.id))


async def _review(request: DashboardRequest, document: Document) -> Review:
    review = Review(await request.db.read(_blocking_errors, request.account_id, document))
    try:
        review.body = await document.writing.to_body()
        content = previewing.content_of(request, review.body, document.sender, document.tracking)
        values = await previewing.variables_of(request)
        review.preview = await previewing.check(request, document.writing, content, values)
    except SendaraError as error:
        review.errors += error_messages.sentences(error, editor.LABELS)
    return review


def _blocking_errors(tx: Tx, account_id: int, document: Document) -> list[str]:
    list_ids = document.audience.every_list_id
    found = {
        "The broadcast has no sender. Fill in “From”.": not document.sender,
        "The broadcast has no recipients. Choose a list or a segment.": not document.list_ids,
        "One of its lists was deleted. Choose the lists again.": not all(
            lists.find(tx, account_id, list_id) for list_id in list_ids
        ),
    }
    return [text for text, holds in found.items() if holds]


async def _add_forecast(request: DashboardRequest, document: Document, review: Review) -> None:
    with suppress(SendaraError):  # the review reports a deleted list already
        review.reach = await request.db.read(
            estimates.audience_size, request.account_id, document.audience
        )
    if review.reach and document.sender:
        domain, count = parse_mailbox(document.sender).domain, review.reach.recipients
        review.duration = await request.db.read(
            estimates.duration, request.account_id, domain, count
        )
