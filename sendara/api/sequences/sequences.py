"""The routes that create, list, change, duplicate and delete sequences."""

from typing import Annotated, Any

from pydantic import Field

from sendara.accounts.keys import Permission
from sendara.api.sequences import errors, fields
from sendara.api.sequences.errors import BLANK, INVALID
from sendara.api.sequences.fields import Created, Done, Number, Offsets, Text, Time
from sendara.api.sequences.lookup import PATH, scope_of, sequence_in_path
from sendara.api.sequences.steps import SequenceStep, Steps
from sendara.api.v1.fields import Model
from sendara.audience.events.signals import SignalKind
from sendara.audience.lists import lists
from sendara.automations import automations
from sendara.automations.automations import Edit
from sendara.automations.dialects.sequences import DEFAULT_RULES, ENTRY, exits_for, needed_tracking
from sendara.automations.model.graph import Graph, Rules, Step, Trigger
from sendara.automations.store import records, runs, steps
from sendara.automations.store.records import Automation, AutomationStatus
from sendara.db import Tx
from sendara.delivery.relays import relays
from sendara.formats.addresses import Channel
from sendara.web.bodies import Unchecked
from sendara.web.request import ApiRequest
from sendara.web.routes import Routes

routes = Routes()

_READ, _WRITE = Permission.SEQUENCES_READ, Permission.SEQUENCES_WRITE


class SequenceFields(Model):
    label: Text | None = None
    active: bool = False
    track_opens: bool = True
    track_clicks: bool = True
    use_any_email_server: bool = True
    email_server_ids: Annotated[list[Number], Field(max_length=100)] = []
    init_segment_id: Number = None
    init_tag: Text | None = None


class Sequence(SequenceFields):
    id: int
    parent_sequence_id: int | None
    subscribers_count: int
    created_at: Time
    updated_at: Time
    steps: list[SequenceStep] | None = Field(None, exclude_if=lambda steps: steps is None)


class Sequences(Model):
    data: list[Sequence]
    total: int


class SequenceQuery(Model):
    include_steps: str = ""


@routes.get("/api/v1/sequences", _READ)
async def list_sequences(request: ApiRequest, query: Offsets) -> Sequences:
    def read(tx: Tx) -> Sequences:
        every = records.every(tx, scope_of(request))[::-1]
        return Sequences(
            data=[_present(tx, sequence) for sequence in query.of(every)], total=len(every)
        )

    return await request.db.read(read)


@routes.post("/api/v1/sequences", _WRITE, status=201)
async def create_sequence(request: ApiRequest, body: Unchecked[SequenceFields]) -> Created:
    """Creates a sequence. Its fields may be at the top level or under `sequence`."""

    def create(tx: Tx) -> int:
        given = _checked(tx, request, {}, body.data, [])
        graph = Graph(rules=_rules(tx, given), steps=(ENTRY,))
        made = automations.create(tx, scope_of(request), given.label or "", graph).automation
        _set_active(tx, request, made, given.active)
        return made.id

    return Created(id=await request.db.write(create))


@routes.get(PATH, _READ)
async def get_sequence(request: ApiRequest, query: SequenceQuery) -> Sequence:
    def read(tx: Tx) -> Sequence:
        sequence = sequence_in_path(tx, request)
        shown = _present(tx, sequence)
        if query.include_steps.lower() in ("true", "1"):
            shown.steps = Steps(tx, request, sequence).shown()
        return shown

    return await request.db.read(read)


@routes.patch(PATH, _WRITE)
async def update_sequence(request: ApiRequest, body: Unchecked[SequenceFields]) -> Sequence:
    def update(tx: Tx) -> Sequence:
        sequence = sequence_in_path(tx, request)
        current = _fields(tx, sequence)
        given = _checked(tx, request, current, body.data, steps.of(tx, sequence.id))
        # In this API, to name a segment is to ask for all of its members.
        names_segment = given.init_segment_id not in (None, current["init_segment_id"])
        edit = Edit(given.label, lambda _: _rules(tx, given), include_existing=names_segment)
        automations.update(tx, scope_of(request), sequence.id, edit)
        _set_active(tx, request, sequence, given.active)
        return _present(tx, sequence_in_path(tx, request))

    return await request.db.write(update)


@routes.delete(PATH, _WRITE, status=200)
async def delete_sequence(request: ApiRequest) -> Done:
    await request.db.write(
        lambda tx: automations.delete(tx, scope_of(request), sequence_in_path(tx, request).id)
    )
    return Done(message="Sequence deleted successfully")


@routes.post(PATH + "/duplicate", _WRITE, status=201)
async def duplicate_sequence(request: ApiRequest) -> Created:
    """Creates an inactive copy of a sequence, with all its steps and no enrolments."""

    def duplicate(tx: Tx) -> int:
        original = sequence_in_path(tx, request)
        label = f"{original.name[:248]} (copy)"
        return automations.copy(tx, scope_of(request), original.id, label).automation.id

    return Created(id=await request.db.write(duplicate))


def _checked(
    tx: Tx,
    request: ApiRequest,
    current: dict[str, Any],
    data: dict[str, Any],
    its_steps: list[Step],
) -> SequenceFields:
    changes = fields.unwrapped(data, "sequence")
    nullable = ("label", "init_segment_id", "init_tag")
    changes = {
        name: value for name, value in changes.items() if value is not None or name in nullable
    }
    given, problems = fields.read(SequenceFields, current | changes)
    if not given.label:
        problems.setdefault("label", BLANK)
    chosen = set(given.email_server_ids)
    known = {relay.id for relay in relays.configured(tx, Channel.EMAIL)}
    is_unknown = not chosen <= known | set(current.get("email_server_ids", ()))
    if is_unknown or not (given.use_any_email_server or chosen):
        problems["email_server_ids"] = INVALID
    segment_id = given.init_segment_id
    is_missing = segment_id is not None and not lists.find(tx, request.account_id, segment_id)
    if problems.pop("init_segment_id", None) or is_missing:
        problems["init_segment"] = "must exist"
    for flag in sorted(needed_tracking(its_steps)):
        if not getattr(given, flag):
            problems[flag] = "cannot be disabled while a condition depends on it"
    errors.refuse(problems)
    return given


def _rules(tx: Tx, given: SequenceFields) -> Rules:
    triggers = []
    if given.init_tag:
        triggers.append(Trigger(kind=SignalKind.TAG_ADDED, subject=given.init_tag))
    if given.init_segment_id:
        triggers.append(Trigger(kind=SignalKind.IN_SEGMENT, subject=str(given.init_segment_id)))
    server_ids = list(dict.fromkeys(given.email_server_ids))
    pinned = [name for number, name in relays.names(tx).items() if number in server_ids]
    own = {
        "triggers": tuple(triggers),
        "exits": exits_for(triggers),
        "track_opens": given.track_opens,
        "track_clicks": given.track_clicks,
        "relays": () if given.use_any_email_server else tuple(pinned),
        "notes": {"email_server_ids": server_ids},
    }
    return DEFAULT_RULES.model_copy(update=own)


def _fields(tx: Tx, sequence: Automation) -> dict[str, Any]:
    rules = sequence.rules
    subjects = {trigger.kind: trigger.subject for trigger in rules.triggers}
    segment = lists.find(tx, sequence.account_id, int(subjects.get(SignalKind.IN_SEGMENT, 0)))
    return {
        "label": sequence.name,
        "active": sequence.is_active,
        "track_opens": rules.track_opens,
        "track_clicks": rules.track_clicks,
        "use_any_email_server": not rules.relays,
        "email_server_ids": rules.notes["email_server_ids"],
        "init_segment_id": segment and segment.id,
        "init_tag": subjects.get(SignalKind.TAG_ADDED),
    }


def _set_active(tx: Tx, request: ApiRequest, sequence: Automation, active: bool) -> None:
    if active != sequence.is_active:
        status = AutomationStatus.ACTIVE if active else AutomationStatus.PAUSED
        automations.set_status(tx, scope_of(request), sequence.id, status)


def _present(tx: Tx, sequence: Automation) -> Sequence:
    return Sequence(
        id=sequence.id,
        parent_sequence_id=sequence.copy_of,
        subscribers_count=runs.count_live(tx, sequence.id),
        created_at=sequence.created_at,
        updated_at=sequence.updated_at,
        **_fields(tx, sequence),
    )
