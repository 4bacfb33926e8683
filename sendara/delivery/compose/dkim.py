"""Signs mail with DKIM (RFC 6376).

dkimpy signs too slowly, so only the tests use it, to verify our signatures. The body uses "simple"
canonicalisation, so the only work done on it is hashing.
"""

import asyncio
from base64 import b64encode
from collections.abc import Collection
from functools import lru_cache, partial
from hashlib import sha256
from itertools import chain

from sendara.core.batching import Batcher
from sendara.db import Database
from sendara.domains import dkim_keys
from sendara.domains.dkim_keys import SigningKey

_SIGNED = {
    *("from", "to", "cc", "reply-to", "subject", "date", "message-id", "in-reply-to"),
    *("references", "mime-version", "content-type", "content-transfer-encoding", "list-id"),
    # RFC 8058, section 4: the signature has to cover both headers for one-click to count.
    *("list-unsubscribe", "list-unsubscribe-post"),
}
# These headers are signed once more than they occur, so that nobody can add a second one.
_OVERSIGNED = ["from", "to", "subject", "reply-to"]
_SIGN_BATCH_SIZE = 32
_FOLD = b"\r\n "
_MAX_CACHED_SIGNERS = 1000


class Signer:
    def __init__(self, domain: str, key: SigningKey) -> None:
        from cryptography.hazmat.primitives import hashes, serialization
        from cryptography.hazmat.primitives.asymmetric import padding, rsa

        # We made the key ourselves, and checking it takes 30 ms.
        private = serialization.load_der_private_key(
            key.private_key, None, unsafe_skip_rsa_key_validation=True
        )
        assert isinstance(private, rsa.RSAPrivateKey)
        self._key, self._padding, self._hash = private, padding.PKCS1v15(), hashes.SHA256()
        self._tags = f"v=1; a=rsa-sha256; c=relaxed/simple; d={domain};\r\n s={key.selector};"
        self._batcher = Batcher(self._sign_all, largest=_SIGN_BATCH_SIZE)

    async def field(self, fields: list[bytes], body: bytes, left_out: Collection[str]) -> bytes:
        """Returns a mail's DKIM-Signature header. Headers named in `left_out` are not signed."""
        # Of several fields with one name, a verifier takes the last first.
        relaxed = [_relaxed(field) for field in reversed(fields)]
        signed = [pair for pair in relaxed if pair[0] in _SIGNED and pair[0] not in left_out]
        listed = _listed(tuple(name for name, _ in signed))
        unsigned = (
            f"DKIM-Signature: {self._tags}\r\n h={listed};\r\n bh={_body_hash(body)};\r\n b="
        ).encode()
        text = b"\r\n".join([*(line for _, line in signed), _relaxed(unsigned)[1]])
        signature = b64encode(await self._batcher.submit(text))
        return unsigned + _FOLD.join(signature[n : n + 72] for n in range(0, len(signature), 72))

    async def _sign_all(self, texts: list[bytes]) -> list[bytes]:
        """Signs a batch of texts on two threads.

        RSA signing releases the GIL, so one thread can sign while the other waits for the GIL.
        """
        sign = partial(self._key.sign, padding=self._padding, algorithm=self._hash)
        middle = (len(texts) + 1) // 2
        halves = filter(None, (texts[:middle], texts[middle:]))
        signed = await asyncio.gather(
            *(asyncio.to_thread(list, map(sign, half)) for half in halves)
        )
        return list(chain.from_iterable(signed))


class Signers:
    """Caches each domain's DKIM signer until any signing key changes."""

    def __init__(self, db: Database) -> None:
        self._db = db
        self._known: dict[tuple[int, str], Signer | None] = {}
        db.subscribe(self._forget)

    async def find(self, account_id: int, domain: str) -> Signer | None:
        # If the keys change during the read, its answer goes into a dictionary already dropped.
        known = self._known
        if (account_id, domain) not in known:
            key = await self._db.read_promptly(dkim_keys.signing_key, account_id, domain)
            if len(known) >= _MAX_CACHED_SIGNERS:
                known.clear()
            known[account_id, domain] = key and Signer(domain, key)
        return known[account_id, domain]

    def _forget(self, topic: str | None) -> None:
        if topic in (None, dkim_keys.CHANGED):
            self._known = {}


def _body_hash(body: bytes) -> str:
    end = len(body)
    while body.endswith(b"\r\n", 0, end):
        end -= 2
    digest = sha256(memoryview(body)[:end])
    digest.update(b"\r\n")
    return b64encode(digest.digest()).decode()


@lru_cache(maxsize=16)
def _listed(signed: tuple[str, ...]) -> str:
    names = [*signed, *_OVERSIGNED]
    return ":\r\n ".join(":".join(names[n : n + 4]) for n in range(0, len(names), 4))


def _relaxed(field: bytes) -> tuple[str, bytes]:
    """Returns a header's lower-case name and its "relaxed" canonical form for DKIM."""
    name, _, value = field.replace(b"\r\n", b"").replace(b"\t", b" ").partition(b":")
    name = name.rstrip().lower()
    return name.decode("latin-1"), name + b":" + b" ".join(filter(None, value.split(b" ")))
