"""Talks to the payment provider Polar: checkouts, the customer portal and signed callbacks."""

import hmac
import json
from base64 import b64decode, b64encode
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple
from urllib.parse import quote

from pydantic import BaseModel, ValidationError

from sendara.accounts import billing
from sendara.accounts.billing import Subscription
from sendara.accounts.caller import Caller
from sendara.config.settings import PolarSettings
from sendara.core.clock import MINUTE, SECOND, Clock, parse_time
from sendara.core.errors import Code, SendaraError, invalid
from sendara.core.ids import Kind
from sendara.db import Database, to_json
from sendara.net.outbound import Outbound, OutboundError

_API_VERSION = "2026-10"
_TOLERANCE = 5 * MINUTE


class Checkout(NamedTuple):
    plan: str
    url: str | None  # None where a running subscription was changed in place


class _Customer(BaseModel):
    external_id: str | None = None


class _Subscription(BaseModel):
    id: str
    status: str
    product_id: str
    customer: _Customer
    created_at: str
    modified_at: str | None = None


class Polar:
    def __init__(
        self, settings: PolarSettings, db: Database, outbound: Outbound, clock: Clock
    ) -> None:
        if not settings.access_token.get_secret_value():
            raise SendaraError(Code.BILLING_NOT_CONFIGURED, "This server has no [billing.polar].")
        self._settings = settings
        self._db = db
        self._outbound = outbound
        self._clock = clock

    async def checkout(self, caller: Caller, plan: str | None, period: str) -> Checkout:
        caller.require_live("change the plan")
        current = await self._db.read(billing.current, caller.account_id)
        plan = plan or (current.plan if current else None)
        if plan is None:
            raise invalid("plan", "is required, since the account has none yet")
        product = dict(self._settings.products).get(f"{plan}_{period}")
        if not product:
            raise invalid("plan", f"this server does not sell {plan} by the {period}")
        if current and current.has_access:
            path = f"/subscriptions/{quote(current.provider_id, safe='')}"
            await self._store_subscription(await self._call("PATCH", path, {"product_id": product}))
            return Checkout(plan, None)
        fields = {"products": [product], "success_url": self._settings.return_url or None}
        return Checkout(plan, await self._link(caller, "/checkouts/", fields, "url"))

    async def portal(self, caller: Caller) -> str:
        caller.require_live("open the billing portal")
        fields = {"return_url": self._settings.return_url or None}
        return await self._link(caller, "/customer-sessions/", fields, "customer_portal_url")

    async def receive(self, headers: Mapping[str, str], body: bytes) -> None:
        """Verifies a callback from Polar, and stores the subscription that it reports.

        Other events are accepted and ignored, since Polar disables an endpoint that keeps failing.
        """
        self._verify(headers, body)
        try:
            event = json.loads(body)
            is_subscription = event["type"].startswith("subscription.")
        except (ValueError, LookupError, TypeError, AttributeError):
            raise invalid("body", "is not an event") from None
        if is_subscription:
            await self._store_subscription(event.get("data"))

    async def _store_subscription(self, data: Any) -> None:
        try:
            found = _Subscription.model_validate(data)
            modified_at = parse_time(found.modified_at or found.created_at)
        except (ValidationError, ValueError):
            raise invalid("data", "is not a subscription") from None
        account_id = self._db.keyring.ids.decode(Kind.ACCOUNT, found.customer.external_id or "")
        sold_as = {product: name for name, product in self._settings.products}.get(found.product_id)
        if account_id is not None and sold_as is not None:
            plan = sold_as.partition("_")[0]
            subscription = Subscription(found.id, plan, found.status, modified_at)
            await self._db.write(billing.store, account_id, subscription)

    def _verify(self, headers: Mapping[str, str], body: bytes) -> None:
        stamp = headers.get("webhook-timestamp", "")
        signed = f"{headers.get('webhook-id', '')}.{stamp}.".encode() + body
        secret = self._settings.webhook_secret.get_secret_value()
        # Polar signs with the secret as it is written; its standard says to decode it first.
        keys = [secret.encode()]
        with suppress(ValueError):
            keys.append(b64decode(secret.removeprefix("whsec_") + "=="))
        expected = [b"v1," + b64encode(hmac.digest(key, signed, "sha256")) for key in keys if key]
        given = headers.get("webhook-signature", "").encode().split()
        genuine = any(
            hmac.compare_digest(signature, valid) for signature in given for valid in expected
        )
        if not (genuine and stamp.isdecimal()):
            raise SendaraError(Code.INVALID_SIGNATURE, "The signature does not match.")
        if abs(int(stamp) * SECOND - self._clock.now()) > _TOLERANCE:
            raise SendaraError(Code.INVALID_SIGNATURE, "The timestamp is over five minutes off.")

    async def _link(self, caller: Caller, path: str, fields: dict[str, Any], name: str) -> str:
        customer = self._db.keyring.ids.encode(Kind.ACCOUNT, caller.account_id)
        reply = await self._call("POST", path, {"external_customer_id": customer, **fields})
        if not isinstance(reply, dict) or not isinstance(reply.get(name), str):
            raise SendaraError(Code.PROVIDER_ERROR, f"Polar's reply has no {name}.")
        return str(reply[name])

    async def _call(self, method: str, path: str, fields: dict[str, Any]) -> Any:
        headers = {
            "Authorization": f"Bearer {self._settings.access_token.get_secret_value()}",
            "Content-Type": "application/json",
            "Polar-Version": _API_VERSION,
        }
        url, body = self._settings.api_url.rstrip("/") + path, to_json(fields).encode()
        try:
            reply = await self._outbound.request(method, url, headers, body, trusted=True)
            if 200 <= reply.status < 300:
                return json.loads(reply.body)
            problem = f"{reply.status} {reply.body[:300].decode(errors='replace')}"
        except (OutboundError, ValueError) as error:
            problem = str(error)
        raise SendaraError(Code.PROVIDER_ERROR, f"Polar did not take the request: {problem}")
