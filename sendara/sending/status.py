"""Defines a message's statuses, its event types and the reasons for a failure."""

from enum import StrEnum

from sendara.audience.consent.suppressions import Restriction


class Status(StrEnum):
    SCHEDULED = "scheduled"
    QUEUED = "queued"
    UNCONFIRMED = "unconfirmed"
    SENT = "sent"
    DELIVERED = "delivered"
    BOUNCED = "bounced"
    COMPLAINED = "complained"
    FAILED = "failed"
    CANCELED = "canceled"


class EventType(StrEnum):
    ACCEPTED = "accepted"
    DEFERRED = "deferred"
    RESENT = "resent"
    UNCONFIRMED = "unconfirmed"
    SENT = "sent"
    DELIVERED = "delivered"
    BOUNCED = "bounced"
    COMPLAINED = "complained"
    UNSUBSCRIBED = "unsubscribed"
    OPENED = "opened"
    CLICKED = "clicked"
    PROXY_OPENED = "proxy_opened"
    MACHINE_OPENED = "machine_opened"
    MACHINE_CLICKED = "machine_clicked"
    FAILED = "failed"
    CANCELED = "canceled"


class Reason(StrEnum):
    """Names why a message failed, bounced, was cancelled or is unconfirmed."""

    RECIPIENT_SUPPRESSED = "recipient_suppressed"
    UNSUBSCRIBED = "unsubscribed"
    INACTIVE = "inactive"
    STOPPED = "replied_stop"
    FROM_NOT_VERIFIED = "from_not_verified"
    SPEND_CAP_EXCEEDED = "spend_cap_exceeded"
    MISSING_VARIABLE = "missing_variable"
    EXPIRED = "expired"
    HARD_BOUNCE = "hard_bounce"
    SOFT_BOUNCE = "soft_bounce"
    COMPLAINT = "complaint"
    REFUSED = "refused"
    GAVE_UP = "gave_up"
    REPLY_LOST = "reply_lost"
    INTERRUPTED = "interrupted"
    BAD_CONTENT = "bad_content"
    ABORTED = "aborted"
    RESTORED = "restored"
    CONTACT_DELETED = "contact_deleted"
    RUN_ENDED = "run_ended"


RESTRICTION_REASONS = {
    Restriction.SUPPRESSED: Reason.RECIPIENT_SUPPRESSED,
    Restriction.UNSUBSCRIBED: Reason.UNSUBSCRIBED,
    Restriction.INACTIVE: Reason.INACTIVE,
}
