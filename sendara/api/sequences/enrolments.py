"""The routes that list, add and remove a sequence's subscribers. An enrolment is a run."""

from collections.abc import Mapping

from sendara.accounts.keys import Permission
from sendara.api.sequences import errors, fields
from sendara.api.sequences.errors import RefusedError
from sendara.api.sequences.fields import Done, PageNumber, Text, Time
from sendara.api.sequences.lookup import PATH, sequence_in_path
from sendara.api.sequences.subscribers import ByEmail, EmailQuery, with_email
from sendara.api.v1.fields import Model
from sendara.audience.changes import editing
from sendara.audience.changes.editing import Changes
from sendara.audience.contacts import contacts
from sendara.automations.reporting import history
from sendara.automations.reporting.history import RunRecord
from sendara.automations.store import steps
from sendara.automations.store.records import Automation
from sendara.automations.store.runs import RunStatus
from sendara.automations.store.step_counts import Refusal
from sendara.automations.store.steps import StoredStep
from sendara.automations.triggers import manual_runs
from sendara.db import Tx
from sendara.db.paging import Window
from sendara.web.bodies import Unchecked
from sendara.web.request import ApiRequest
from sendara.web.routes import Routes

routes = Routes()

_PAGE_SIZE = 10
_REMOVED = (RunStatus.EXITED, RunStatus.CANCELLED)


class Enrollee(ByEmail):
    first_name: Text | None = None
    last_name: Text | None = None


class EnrolledSubscriber(Model):
    id: str
    email: str | None


class Enrolment(Model):
    id: str
    status: str
    started_at: Time
    completed_at: Time | None
    next_trigger_at: Time | None
    subscriber: EnrolledSubscriber


class EnrolmentPages(Model):
    prev: int | None
    next: int | None
    count: int
    pages: int
    page: int


class Enrolments(Model):
    subscriber_sequences: list[Enrolment]
    pagination: EnrolmentPages


@routes.get(PATH + "/list_subscribers", Permission.SUBSCRIBERS_READ)
async def list_enrolments(request: ApiRequest, query: PageNumber) -> Enrolments:
    page = query.number

    def read(tx: Tx) -> tuple[list[Enrolment], int]:
        sequence = sequence_in_path(tx, request)
        found = history.page(tx, sequence, Window(_PAGE_SIZE, offset=(page - 1) * _PAGE_SIZE))
        its_steps = _steps(tx, sequence)
        return [_present(sequence, its_steps, run) for run in found], history.count(tx, sequence)

    found, count = await request.db.read(read)
    pages = max(1, -(-count // _PAGE_SIZE))
    around = {"prev": page - 1 or None, "next": page + 1 if page < pages else None}
    pagination = EnrolmentPages(count=count, pages=pages, page=page, **around)
    return Enrolments(subscriber_sequences=found, pagination=pagination)


@routes.post(PATH + "/add_subscriber", Permission.SUBSCRIBERS_WRITE, status=201)
async def add_subscriber(request: ApiRequest, body: Unchecked[Enrollee]) -> Enrolment:
    """Enrols a subscriber, who is created if the address is new.

    An existing subscriber's first and last names are not replaced.
    """

    def add(tx: Tx) -> Enrolment:
        sequence = sequence_in_path(tx, request)
        given, problems = with_email(Enrollee, fields.unwrapped(body.data, "subscriber"))
        errors.refuse(problems)
        result = manual_runs.enter(tx, sequence, _contact_id(tx, request, given))
        if isinstance(result, Refusal):
            is_in = result is Refusal.IN_PROGRESS
            raise RefusedError(
                f"Subscriber is {'already in this sequence' if is_in else 'not active'}"
            )
        return _present(sequence, _steps(tx, sequence), history.get(tx, sequence, result))

    return await request.db.write(add)


@routes.delete(PATH + "/remove_subscriber", Permission.SUBSCRIBERS_WRITE, status=200)
async def remove_subscriber(
    request: ApiRequest, query: EmailQuery, body: Unchecked[ByEmail]
) -> Done:
    def remove(tx: Tx) -> None:
        sequence = sequence_in_path(tx, request)
        given, problems = with_email(
            ByEmail, dict(query) | fields.unwrapped(body.data, "subscriber")
        )
        if problems.get("email") == errors.BLANK:
            errors.refuse(problems)
        contact = None if problems else contacts.by_email(tx, request.account_id, given.address)
        if contact is None:
            raise RefusedError("Subscriber not found")
        if not manual_runs.remove(tx, sequence, contact.id):
            raise RefusedError("Subscriber is not in this sequence")

    await request.db.write(remove)
    return Done(message="Subscriber removed from sequence")


def _contact_id(tx: Tx, request: ApiRequest, given: Enrollee) -> int:
    known = contacts.by_email(tx, request.account_id, given.address)
    names = {
        name: value
        for name in ("first_name", "last_name")
        if (value := getattr(given, name)) and not getattr(known, name, "")
    }
    if known and not names:
        return known.id
    return editing.apply(
        tx, request.caller, known, Changes(None if known else given.address, **names)
    )


def _steps(tx: Tx, sequence: Automation) -> dict[int, StoredStep]:
    return {stored.id: stored for stored in steps.stored(tx, sequence.id)}


def _present(
    sequence: Automation, its_steps: Mapping[int, StoredStep], run: RunRecord
) -> Enrolment:
    return Enrolment(
        id=str(run.id),
        status="removed" if run.status in _REMOVED else run.status,
        started_at=run.started_at,
        completed_at=run.ended_at,
        next_trigger_at=history.next_message_at(sequence, its_steps, run),
        subscriber=EnrolledSubscriber(id=str(run.contact_id), email=run.email),
    )
