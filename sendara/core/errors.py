"""Defines the errors that a user can act on.

A refused request has an error code, which each API reports in its own response format.
"""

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
    """Refuses a request, with an error code and a message for the user.

    Raising it inside a transaction rolls that transaction's work back.
    """

    def __init__(self, code: Code, message: str) -> None:
        super().__init__(message)
        self.code = code
        self.message = message


class FieldError(NamedTuple):
    """Says what is wrong with one field of a request, which `path` names."""

    path: str
    problem: str
    kind: str = ""

    def __str__(self) -> str:
        # The message of a validator for the whole body already names the field.
        is_whole = (self.path, self.kind) == ("body", "value_error")
        return self.problem if is_whole else f"{self.path}: {self.problem}"


class InvalidFieldsError(SendaraError):
    """Refuses a request with a list of field errors, the first of which is its message."""

    def __init__(
        self, field_errors: Sequence[FieldError], code: Code = Code.INVALID_REQUEST
    ) -> None:
        self.field_errors = list(dict.fromkeys(field_errors))[:MAX_FIELD_ERRORS]
        super().__init__(code, str(self.field_errors[0]))


class SetupError(Exception):
    """Reports a problem with the settings, files or database that the operator has to fix."""


def invalid(field: str, problem: str) -> SendaraError:
    return InvalidFieldsError([FieldError(field, problem)])


def not_found(thing: str) -> SendaraError:
    return SendaraError(Code.NOT_FOUND, f"No such {thing}.")


def changed_meanwhile(advice: str = "Save again to overwrite that.") -> SendaraError:
    return SendaraError(Code.INVALID_STATE, f"It has been changed since you opened it. {advice}")
