"""Signed calls to Amazon SES, version 2.

Of botocore, only the signer and the instance role's credentials are used. Its clients would try a
timed-out send again by themselves, and look for credentials in places that nobody named.
"""

import asyncio
import json
from typing import Any, NamedTuple

from sendara.clock import SECOND
from sendara.config import RelaySettings
from sendara.outbound import HttpReply, NotConnectedError, Outbound

_METADATA_TIMEOUT_SECONDS = 2
_MAX_WORDS = 500
_THROTTLING = ("TooManyRequestsException", "ThrottlingException", "Throttling")


class AwsError(Exception):
    """AWS answered, and the answer was no."""

    def __init__(self, status: int, name: str, words: str) -> None:
        super().__init__(f"{status} {name}: {words}" if name else f"{status} {words}".strip())
        self.status = status
        self.name = name
        self.words = words

    @property
    def is_throttling(self) -> bool:
        return self.status == 429 or self.name in _THROTTLING


class Signed(NamedTuple):
    method: str
    url: str
    headers: dict[str, str]
    body: bytes


def domain_of(region: str) -> str:
    return f"{region}.amazonaws.com" + (".cn" if region.startswith("cn-") else "")


class Ses:
    """One account in one region. Its methods raise AwsError or OutboundError."""

    def __init__(self, relay: RelaySettings, outbound: Outbound) -> None:
        self.relay = relay
        self._outbound = outbound
        self._url = relay.endpoint_url.rstrip("/") or f"https://email.{domain_of(relay.region)}"
        self._role: Any = None

    async def call(self, method: str, path: str, body: dict[str, Any] | None = None) -> Any:
        return await self.send(await self.sign(method, path, body), self.relay.timeout_seconds)

    async def sign(self, method: str, path: str, body: dict[str, Any] | None) -> Signed:
        from botocore.auth import SigV4Auth
        from botocore.awsrequest import AWSRequest

        url = f"{self._url}/v2/email/{path}"
        data = b"" if body is None else json.dumps(body).encode()
        request = AWSRequest(method, url, {"Content-Type": "application/json"}, data)
        SigV4Auth(await self._credentials(), "ses", self.relay.region).add_auth(request)
        return Signed(method, url, dict(request.headers), data)

    async def send(self, request: Signed, timeout_seconds: float) -> Any:
        reply = await self._outbound.request(
            *request, trusted=True, timeout=timeout_seconds * SECOND
        )
        document = _document(reply)
        if reply.status != 200:
            raise _error(reply, document)
        return document

    async def _credentials(self) -> Any:
        from botocore.credentials import Credentials

        if self.relay.use_instance_role:
            return await asyncio.to_thread(self._role_credentials)
        secret = self.relay.secret_access_key.get_secret_value()
        return Credentials(self.relay.access_key_id, secret)

    def _role_credentials(self) -> Any:
        """Blocks while it fetches or renews them."""
        from botocore.credentials import InstanceMetadataProvider
        from botocore.exceptions import BotoCoreError
        from botocore.utils import InstanceMetadataFetcher

        url = self.relay.metadata_url
        try:
            if self._role is None:
                fetcher = InstanceMetadataFetcher(_METADATA_TIMEOUT_SECONDS, base_url=url, env={})
                self._role = InstanceMetadataProvider(fetcher).load()
            if self._role is not None:
                return self._role.get_frozen_credentials()
        except (BotoCoreError, RuntimeError) as error:
            raise NotConnectedError(f"the instance's role gave no credentials: {error}") from None
        raise NotConnectedError(f"use_instance_role is set, but {url} names no role")


def _document(reply: HttpReply) -> dict[str, Any]:
    try:
        document = json.loads(reply.body)
    except ValueError:
        return {}
    return document if isinstance(document, dict) else {}


def _error(reply: HttpReply, document: dict[str, Any]) -> AwsError:
    name = str(reply.headers.get("x-amzn-ErrorType") or document.get("__type") or "")
    words = document.get("message") or document.get("Message")
    text = str(words or reply.body.decode(errors="replace"))[:_MAX_WORDS]
    printable = "".join(char if char.isprintable() else " " for char in text)
    return AwsError(reply.status, name.partition(":")[0].rpartition("#")[2], printable)
