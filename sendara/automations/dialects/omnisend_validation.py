"""The rules of an Omnisend automation, which the Omnisend API and the editor both enforce.

Each check returns a coded `Violation`, or None, and the caller words it for its own users. The
checks take single values and not a graph, because the API reports all of a document's errors at
once, and so also checks documents that it could read only in part.
"""

from collections.abc import Mapping, Sequence, Sized
from enum import Enum, auto
from typing import NamedTuple

from sendara.accounts import accounts
from sendara.audience.events.contact_events import BACK_IN_STOCK
from sendara.automations.dialects.capabilities import ANY_UNIT, DAYS_AT_MOST
from sendara.content.languages.languages import Language
from sendara.content.store.contents import Body
from sendara.core.clock import DAY
from sendara.db import Tx
from sendara.domains import senders
from sendara.net.outbound import split_web_url

BIRTHDAY = "birthday"
LANGUAGE = Language.LIQUID_BRACKETS
MAX_DEPTH = 10
MAX_TEXT_LENGTH = 250
MAX_GAP = 365 * DAY
MAX_OVERLAP_DAYS = 7
# The types of fork whose two paths may meet again, so that other steps can follow the fork.
JOINING_FORKS = ("split",)
WAIT_UNITS = ANY_UNIT
QUIET_TIME_UNITS = DAYS_AT_MOST
GAP_UNITS = ("hours", "days", "weeks")


class Rule(Enum):
    TOO_DEEP = auto()
    EMPTY_FORK = auto()
    ENDS_WITH_WAIT = auto()
    UNVERIFIED_SENDER = auto()
    MISSING_OPT_OUT_TEXT = auto()
    INVALID_LINK = auto()
    AMBIGUOUS_ORIGIN = auto()
    FILTER_NOT_ALLOWED = auto()
    NOT_AN_EXIT = auto()


class Violation(NamedTuple):
    rule: Rule
    detail: str = ""  # the value that a message shows in place of {detail}

    def message(self, messages: Mapping[Rule, str]) -> str:
        """Returns the caller's message for the broken rule, with the detail filled in."""
        return messages[self.rule].format(detail=self.detail)


def subject_language_for(body: Body) -> Language | None:
    """Returns the template language to set for an email's subject, which is Omnisend's.

    The result is None if the body is in that language too, so that nothing needs to be set.
    """
    return None if body.language is LANGUAGE else LANGUAGE


def check_depth(depth: int) -> Violation | None:
    """Refuses steps that are nested in too many forks. Top-level steps have the depth 1."""
    return Violation(Rule.TOO_DEEP, str(MAX_DEPTH)) if depth > MAX_DEPTH else None


def check_paths(paths: Sequence[Sized]) -> Violation | None:
    """Refuses a fork whose two paths are both empty. A step that is no fork has no paths."""
    return Violation(Rule.EMPTY_FORK) if paths and not any(paths) else None


def check_wait(next_key: str | None) -> Violation | None:
    """Refuses a wait that no step follows."""
    return Violation(Rule.ENDS_WITH_WAIT) if next_key is None else None


def check_sender(
    tx: Tx, account_id: int, address: str | None, *, test_mode: bool
) -> Violation | None:
    """Refuses a sender address that is not on a verified domain, except in test mode."""
    if not address or test_mode or senders.is_verified(tx, accounts.get(tx, account_id), address):
        return None
    return Violation(Rule.UNVERIFIED_SENDER)


def check_opt_out_text(text: str, *, is_added: bool, switch: str = "") -> Violation | None:
    """Refuses a blank opt-out text if the text is to be added to an SMS.

    `switch` is the name of the option that adds the text, for the error message.
    """
    return Violation(Rule.MISSING_OPT_OUT_TEXT, switch) if is_added and not text.strip() else None


def check_link(url: str) -> Violation | None:
    """Refuses a push notification's link that is not a web URL.

    Only the part before the first template tag is checked.
    """
    try:
        if not url.startswith("["):
            split_web_url(url.partition("[")[0] + "x")
    except ValueError as error:
        return Violation(Rule.INVALID_LINK, str(error))
    return None


def check_origins(origins: Sequence[str | None]) -> Violation | None:
    """Refuses a trigger that names no origin, if its event has come from several origins."""
    if len(origins) > 1:
        return Violation(Rule.AMBIGUOUS_ORIGIN, ", ".join(map(str, origins)))
    return None


def check_trigger_filter(event: str, *, has_filter: bool) -> Violation | None:
    """Refuses a filter on the back-in-stock trigger, which takes none."""
    return Violation(Rule.FILTER_NOT_ALLOWED) if has_filter and event == BACK_IN_STOCK else None


def check_exit(event: str) -> Violation | None:
    """Refuses, as an exit, an event that can only start runs."""
    return Violation(Rule.NOT_AN_EXIT) if event in (BIRTHDAY, BACK_IN_STOCK) else None
