"""Makes signed calls to Amazon SES (version 2), SNS and S3.

Of botocore, only the signer and the instance role's credentials are used. Its clients would try a
timed-out send again by themselves, and look for credentials in places that nobody named.
"""

import asyncio
import json
from typing import Any, NamedTuple
from urllib.parse import quote, urlencode
from xml.etree.ElementTree import Element, ParseError

from defusedxml import ElementTree

from sendara.config import RelaySettings
from sendara.config.aws import AwsAccess, BucketSettings
from sendara.core.clock import SECOND, Clock
from sendara.net.outbound import HttpReply, NotConnectedError, Outbound, OutboundError

_METADATA_TIMEOUT_SECONDS = 2
_S3_TIMEOUT = 30 * SECOND
_MAX_ERROR_TEXT = 500
_TRIES = 3
_THROTTLING = ("TooManyRequestsException", "ThrottlingException", "Throttling")


class AwsError(Exception):
    """Signals that AWS answered a request with an error."""

    def __init__(self, status: int, name: str, text: str) -> None:
        super().__init__(f"{status} {name}: {text}" if name else f"{status} {text}".strip())
        self.status = status
        self.name = name
        self.text = text

    @property
    def is_throttling(self) -> bool:
        return self.status == 429 or self.name in _THROTTLING


class Signed(NamedTuple):
    method: str
    url: str
    headers: dict[str, str]
    body: bytes


class Piece(NamedTuple):
    data: bytes
    size: int  # of the whole file
    version: str | None


def domain_of(region: str) -> str:
    return f"{region}.amazonaws.com" + (".cn" if region.startswith("cn-") else "")


class Ses:
    """Calls the SES API for one account and region. Methods raise AwsError or OutboundError."""

    def __init__(self, relay: RelaySettings, outbound: Outbound) -> None:
        self.relay = relay
        self._outbound = outbound
        self._url = relay.endpoint_url.rstrip("/") or f"https://email.{domain_of(relay.region)}"
        self._credentials = _Credentials(relay)

    async def call(self, method: str, path: str, body: dict[str, Any] | None = None) -> Any:
        return await self.send(await self.sign(method, path, body), self.relay.timeout_seconds)

    async def call_patiently(
        self, clock: Clock, method: str, path: str, body: dict[str, Any] | None = None
    ) -> Any:
        """Calls SES, and retries after a second if the call is throttled.

        Use this for every call except sending mail, since SES limits those calls to one a second.
        """
        for _ in range(_TRIES - 1):
            try:
                return await self.call(method, path, body)
            except AwsError as error:
                if not error.is_throttling:
                    raise
            await clock.sleep(SECOND)
        return await self.call(method, path, body)

    async def sign(self, method: str, path: str, body: dict[str, Any] | None) -> Signed:
        url = f"{self._url}/v2/email/{path}"
        data = b"" if body is None else json.dumps(body).encode()
        return await self._credentials.sign("ses", method, url, "application/json", data)

    async def send(self, request: Signed, timeout_seconds: float) -> Any:
        reply = await self._outbound.request(
            *request, trusted=True, timeout=timeout_seconds * SECOND
        )
        document = _document(reply)
        if reply.status != 200:
            raise _error(reply, document)
        return document


class Topics:
    """Calls the SNS API with an SES relay's keys. Methods raise AwsError or OutboundError."""

    def __init__(self, relay: RelaySettings, outbound: Outbound) -> None:
        self._outbound = outbound
        self._url = relay.sns_endpoint_url.rstrip("/") or f"https://sns.{domain_of(relay.region)}"
        self._credentials = _Credentials(relay)

    async def create(self, name: str) -> str:
        """Creates an SNS topic unless it exists, and returns its ARN."""
        return _text(_xml(await self._call("CreateTopic", {"Name": name})), "TopicArn")

    async def set_policy(self, topic: str, policy: str) -> None:
        fields = {"TopicArn": topic, "AttributeName": "Policy", "AttributeValue": policy}
        await self._call("SetTopicAttributes", fields)

    async def subscribe(self, topic: str, url: str, delivery_policy: str) -> None:
        """Subscribes a URL to an SNS topic.

        Until the subscription is confirmed, each call makes SNS ask the URL to confirm it.
        """
        fields = {"TopicArn": topic, "Protocol": url.partition(":")[0], "Endpoint": url}
        name, value = "Attributes.entry.1.key", "Attributes.entry.1.value"
        await self._call("Subscribe", fields | {name: "DeliveryPolicy", value: delivery_policy})

    async def confirmed_endpoints(self, topic: str) -> set[str]:
        """Returns the confirmed endpoints among an SNS topic's first hundred subscriptions."""
        reply = await self._call("ListSubscriptionsByTopic", {"TopicArn": topic})
        return {
            _text(member, "Endpoint")
            for member in _xml(reply).iterfind(".//{*}member")
            if _text(member, "SubscriptionArn").startswith("arn:")
        }

    async def _call(self, action: str, fields: dict[str, str]) -> HttpReply:
        data = urlencode({"Action": action, "Version": "2010-03-31", **fields}).encode()
        form = "application/x-www-form-urlencoded; charset=utf-8"
        request = await self._credentials.sign("sns", "POST", f"{self._url}/", form, data)
        reply = await self._outbound.request(*request, trusted=True)
        if reply.status != 200:
            raise _xml_error(reply)
        return reply


class Bucket:
    """Reads files from an S3 bucket. Methods raise AwsError or OutboundError."""

    def __init__(self, settings: BucketSettings, outbound: Outbound) -> None:
        self._region, self._outbound = settings.region, outbound
        self._credentials = _Credentials(settings)
        host = f"s3.{domain_of(settings.region)}"
        if settings.endpoint_url or "." in settings.bucket:  # a dot does not fit the certificate
            self._url = (
                f"{settings.endpoint_url.rstrip('/') or f'https://{host}'}/{settings.bucket}"
            )
        else:
            self._url = f"https://{settings.bucket}.{host}"

    async def piece(self, key: str, start: int, length: int, version: str | None) -> Piece:
        """Reads a byte range of an S3 file.

        If `version` (an ETag) is given, the read fails if the file has changed since that version.
        """
        from botocore.auth import S3SigV4Auth
        from botocore.awsrequest import AWSRequest

        url = f"{self._url}/{quote(key, safe='/~')}"
        headers = {"Range": f"bytes={start}-{start + length - 1}"}
        request = AWSRequest("GET", url, headers | ({"If-Match": version} if version else {}))
        S3SigV4Auth(await self._credentials.get(), "s3", self._region).add_auth(request)
        reply = await self._outbound.request(
            "GET", url, dict(request.headers), b"", trusted=True, read=length, timeout=_S3_TIMEOUT
        )
        if reply.status == 416 and not start:  # an empty file has no first byte
            return Piece(b"", 0, None)
        if reply.status not in (200, 206):
            raise _xml_error(reply)
        stated = reply.headers.get("Content-Range") or reply.headers.get("Content-Length", "")
        size = stated.rpartition("/")[2]
        is_whole = size.isdigit() and len(reply.body) == min(length, int(size) - start)
        if not is_whole or (start and reply.status == 200):
            raise OutboundError("the answer is not the part of the file that was asked for")
        return Piece(reply.body, int(size), reply.headers.get("ETag"))


class _Credentials:
    def __init__(self, access: AwsAccess) -> None:
        self._access = access
        self._role: Any = None

    async def get(self) -> Any:
        from botocore.credentials import Credentials

        if self._access.use_instance_role:
            return await asyncio.to_thread(self._role_credentials)
        secret = self._access.secret_access_key.get_secret_value()
        return Credentials(self._access.access_key_id, secret)

    async def sign(self, service: str, method: str, url: str, kind: str, data: bytes) -> Signed:
        from botocore.auth import SigV4Auth
        from botocore.awsrequest import AWSRequest

        request = AWSRequest(method, url, {"Content-Type": kind}, data)
        SigV4Auth(await self.get(), service, self._access.region).add_auth(request)
        return Signed(method, url, dict(request.headers), data)

    def _role_credentials(self) -> Any:
        """Returns the EC2 instance role's credentials, blocking while it fetches or renews them."""
        from botocore.credentials import InstanceMetadataProvider
        from botocore.exceptions import BotoCoreError
        from botocore.utils import InstanceMetadataFetcher

        url = self._access.metadata_url
        try:
            if self._role is None:
                fetcher = InstanceMetadataFetcher(_METADATA_TIMEOUT_SECONDS, base_url=url, env={})
                self._role = InstanceMetadataProvider(fetcher).load()
            if self._role is not None:
                return self._role.get_frozen_credentials()
        except (BotoCoreError, RuntimeError) as error:
            raise NotConnectedError(f"the instance's role gave no credentials: {error}") from None
        raise NotConnectedError(f"use_instance_role is set, but {url} names no role")


def _xml(reply: HttpReply) -> Element:
    """Parses a reply as XML. Anything else, such as a proxy's error page, gives an empty tree."""
    try:
        return ElementTree.fromstring(reply.body)
    except (ParseError, ValueError, LookupError):
        return Element("unreadable")


def _text(parent: Element, name: str) -> str:
    """Returns the text of the first XML element with this name, in any namespace, if any."""
    return parent.findtext(f".//{{*}}{name}", "")


def _xml_error(reply: HttpReply) -> AwsError:
    root = _xml(reply)
    return _error(reply, {"__type": _text(root, "Code"), "message": _text(root, "Message")})


def _document(reply: HttpReply) -> dict[str, Any]:
    try:
        document = json.loads(reply.body)
    except ValueError:
        return {}
    return document if isinstance(document, dict) else {}


def _error(reply: HttpReply, document: dict[str, Any]) -> AwsError:
    name = str(reply.headers.get("x-amzn-ErrorType") or document.get("__type") or "")
    text = document.get("message") or document.get("Message")
    text = str(text or reply.body.decode(errors="replace"))[:_MAX_ERROR_TEXT]
    printable = "".join(char if char.isprintable() else " " for char in text)
    return AwsError(reply.status, name.partition(":")[0].rpartition("#")[2], printable)
