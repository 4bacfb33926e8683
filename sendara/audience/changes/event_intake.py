"""Records the events that clients post, a batch at a time.

Most events are about an existing contact, and leave that contact unchanged.
"""

from collections import defaultdict
from typing import NamedTuple

from sendara.accounts.caller import Caller
from sendara.audience.changes import profiles
from sendara.audience.changes.profiles import Profile
from sendara.audience.events import contact_events
from sendara.audience.events.contact_events import ContactEvent
from sendara.db import Tx

TAKEN = "posted events"


class Post(NamedTuple):
    caller: Caller
    profile: Profile
    event: ContactEvent


def take(tx: Tx, posts: list[Post]) -> list[int | None]:
    """Records the events, and returns the id of each event's contact.

    The id is None for an event that is ignored as a duplicate.
    """
    tx.wake(TAKEN)
    by_caller = defaultdict(list)
    for post in posts:
        by_caller[post.caller].append(post)
    results = {
        caller: iter(_take_from(tx, caller, own_posts)) for caller, own_posts in by_caller.items()
    }
    return [next(results[post.caller]) for post in posts]


def _take_from(tx: Tx, caller: Caller, posts: list[Post]) -> list[int | None]:
    seen = contact_events.known_ids(tx, caller, [post.event.given_id for post in posts])
    unchanged = profiles.unchanged(tx, caller.account_id, [post.profile for post in posts])
    changed: set[int] = set()
    results: list[int | None] = []
    for (_, profile, event), contact_id in zip(posts, unchanged, strict=True):
        if event.given_id in seen:
            contact_id = None
        elif contact_id is None or contact_id in changed:
            contact_id, _is_new = profiles.upsert(tx, caller, profile)
            changed.add(contact_id)
        if event.given_id:
            seen.add(event.given_id)
        results.append(contact_id)
    taken = [
        (contact_id, post.event)
        for contact_id, post in zip(results, posts, strict=True)
        if contact_id is not None
    ]
    contact_events.record_each(tx, caller, taken)
    return results
