"""Checks that the lists, forms, relays, uploads and flows that an automation names exist.

Apart from relays, which all accounts share, they must belong to the automation's account.
"""

from sendara.audience.events.signals import SignalKind
from sendara.audience.lists import lists, segment_sql
from sendara.automations.evaluation import evaluator
from sendara.automations.model import conditions
from sendara.automations.model.conditions import Condition, ContactTest
from sendara.automations.model.graph import Action, Branch, Move, Push, Rules, Sms, Trigger
from sendara.automations.store import records
from sendara.content.store import uploads
from sendara.core.errors import FieldError, SendaraError
from sendara.core.ids import Kind
from sendara.db import Tx
from sendara.delivery.relays import relays

# These triggers have the id of a list or a form as their subject.
SUBJECT_KINDS = {
    SignalKind.LIST_JOINED: Kind.LIST,
    SignalKind.LIST_OPTED_OUT: Kind.LIST,
    SignalKind.SEGMENT_ENTERED: Kind.LIST,
    SignalKind.IN_SEGMENT: Kind.LIST,
    SignalKind.FORM_SIGNED: Kind.FORM,
}


def has_subject(tx: Tx, account_id: int, trigger: Trigger) -> bool:
    if SUBJECT_KINDS.get(trigger.kind) is Kind.FORM:
        sql = "SELECT 1 FROM forms WHERE id = :id AND account_id = :account"
        return bool(tx.one(sql, id=int(trigger.subject), account=account_id))
    return trigger.kind not in SUBJECT_KINDS or bool(
        lists.find(tx, account_id, int(trigger.subject))
    )


def of_rules(tx: Tx, account_id: int, rules: Rules) -> list[FieldError]:
    """Returns an error for each unknown thing that the audience, relays or overlap rule names."""
    field_errors = of_condition(tx, account_id, rules.audience, "audience")
    known = relays.names(tx).values()
    for position, name in enumerate(rules.relays):
        if name not in known:
            field_errors.append(FieldError(f"relays[{position}]", "names no relay of the settings"))
    for position, flow_id in enumerate(rules.overlap.flow_ids if rules.overlap else ()):
        if not records.referred_to(tx, account_id, flow_id):
            field_errors.append(FieldError(f"overlap.flow_ids[{position}]", "names no flow"))
    return field_errors


def of_action(tx: Tx, account_id: int, action: Action, path: str) -> list[FieldError]:
    match action:
        case Branch():
            return of_condition(tx, account_id, action.condition, f"{path}.condition")
        case Move() if not records.referred_to(tx, account_id, action.flow_id):
            return [FieldError(f"{path}.flow_id", "names no flow")]
        case Sms() | Push():
            return [
                FieldError(f"{path}.{field}", "names no upload")
                for field in ("image_id", "icon_id")
                if (name := getattr(action, field, None))
                if not uploads.is_owned(tx, account_id, tx.keyring.ids.decode(Kind.ASSET, name))
            ]
    return []


def of_condition(
    tx: Tx, account_id: int, condition: Condition | None, path: str
) -> list[FieldError]:
    field_errors = []
    for where, test in conditions.tests_in(condition, path) if condition else ():
        try:
            if isinstance(test, ContactTest):
                segment_sql.check(tx, account_id, evaluator.as_rules(test))
        except SendaraError as error:
            field_errors.append(
                FieldError(f"{where}.contact", error.message.removeprefix("segment_rules: "))
            )
    return field_errors
