"""Distinguishes a person's open or click from a proxy's or a scanner's, by heuristics."""

import re
from typing import NamedTuple

from sendara.core.clock import SECOND, Instant

TOO_SOON = 7 * SECOND

# Apple loads every image ahead of time, whether or not anyone reads the mail.
_APPLE_PREFETCH = "Mozilla/5.0"
# These fetch an image when a person opens the mail.
_CACHES = re.compile("GoogleImageProxy|YahooMailProxy")
_GMAIL_PREFETCH = re.compile(r"Chrome/42\.0\.2311\.135 .*Edge/12\.246")
_MACHINES = re.compile(
    r"(?<!cu)bot\b|crawl|spider|scan|headless|preview"
    r"|barracuda|mimecast|proofpoint|symantec|forcepoint|trend ?micro|sophos|zscaler|ironport"
    r"|curl/|wget|python|aiohttp|go-http|java/|okhttp|libwww|httpclient|axios|node-fetch|^node$",
    re.IGNORECASE,
)


class Fetch(NamedTuple):
    method: str
    user_agent: str

    @property
    def is_prefetch_proxy(self) -> bool:
        return self.user_agent == _APPLE_PREFETCH


def machine_sign(fetch: Fetch, sent_at: Instant | None, now: Instant) -> str | None:
    """Returns the reason why an open or click looks automated, or None if it looks human."""
    if fetch.method == "HEAD":
        return "a HEAD request"
    if not fetch.user_agent:
        return "no user agent"
    is_known = _MACHINES.search(fetch.user_agent) or _GMAIL_PREFETCH.search(fetch.user_agent)
    if fetch.is_prefetch_proxy or (is_known and not _CACHES.search(fetch.user_agent)):
        return "a machine's user agent"
    if sent_at is None or now - sent_at < TOO_SOON:
        return f"within {TOO_SOON // SECOND} s of sending"
    return None
