"""Errors that a user can act on. Each carries a code, which every API puts in its own envelope."""

from collections.abc import Sequence
from enum import StrEnum
from typing import NamedTuple

MAX_FIELD_ERRORS = 200


class Code(StrEnum):
    INVALID_REQUEST = "invalid_request"
    INVALID_TOKEN = "invalid_token"
    INVALID_TEMPLATE = "invalid_template"
    MISSING_VARIABLE = "missing_variable"
    BILLING_NOT_CONFIGURED = "billing_not_configured"
    INVALID_SIGNATURE = "invalid_signature"
    SPEND_CAP_EXCEEDED = "spend_cap_exceeded"
    RECIPIENT_NOT_VERIFIED = "recipient_not_verified"
    UNAUTHORIZED = "unauthorized"
    FORBIDDEN = "forbidden"
    NOT_FOUND = "not_found"
    METHOD_NOT_ALLOWED = "method_not_allowed"
    RECIPIENT_SUPPRESSED = "recipient_suppressed"
    IDEMPOTENCY_KEY_REUSED = "idempotency_key_reused"
    DUPLICATE_CONTACT = "duplicate_contact"
    DUPLICATE_MEMBER = "duplicate_member"
    DUPLICATE_DOMAIN = "duplicate_domain"
    INVALID_STATE = "invalid_state"
    NO_BACKFILL = "existing_contacts_not_applicable"
    PAYLOAD_TOO_LARGE = "payload_too_large"
    FROM_NOT_VERIFIED = "from_not_verified"
    RATE_LIMIT_EXCEEDED = "rate_limit_exceeded"
    TOO_MANY_TEST_RECIPIENTS = "too_many_test_recipients"
    RECIPIENT_UNDELIVERABLE = "recipient_undeliverable"
    TEST_SEND_DAILY_LIMIT = "test_send_daily_limit"
    VALIDATION_NOT_CONFIGURED = "validation_not_configured"
    PROVIDER_ERROR = "provider_error"
    TRY_AGAIN = "try_again"
    INTERNAL_ERROR = "internal_error"
    STORAGE_UNAVAILABLE = "storage_unavailable"


class SendaraError(Exception):
    """A refused request. Raised inside a transaction, it undoes that transaction's work."""

    def __init__(self, code: Code, message: str) -> None:
        super().__init__(message)
        self.code = code
        self.message = message


class FieldError(NamedTuple):
    path: str
    problem: str
    kind: str = ""

    def __str__(self) -> str:
        # A check of the whole body names the field itself.
        is_whole = (self.path, self.kind) == ("body", "value_error")
        return self.problem if is_whole else f"{self.path}: {self.problem}"


class InvalidFieldsError(SendaraError):
    """Everything that is wrong with a request. Its message is the first."""

    def __init__(self, faults: Sequence[FieldError], code: Code = Code.INVALID_REQUEST) -> None:
        self.faults = list(dict.fromkeys(faults))[:MAX_FIELD_ERRORS]
        super().__init__(code, str(self.faults[0]))


class SetupError(Exception):
    """The settings or the data folder do not let the program start."""


def invalid(field: str, problem: str) -> SendaraError:
    return InvalidFieldsError([FieldError(field, problem)])


def not_found(thing: str) -> SendaraError:
    return SendaraError(Code.NOT_FOUND, f"No such {thing}.")


def changed_meanwhile(advice: str = "Save again to overwrite that.") -> SendaraError:
    return SendaraError(Code.INVALID_STATE, f"It has been changed since you opened it. {advice}")
