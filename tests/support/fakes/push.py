"""A push service and its browsers, written from RFC 8291 and 8292 without the daemon's library."""

import json
import os
import re
from base64 import urlsafe_b64decode, urlsafe_b64encode

from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.asymmetric.utils import encode_dss_signature
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from cryptography.hazmat.primitives.kdf.hkdf import HKDF
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

from tests.support.fakes.receiver import Receiver

ROOT = "/v1/public/push"


def _encoded(data):
    return urlsafe_b64encode(data).rstrip(b"=").decode()


def _decoded(text):
    return urlsafe_b64decode(text + "==")


def _point(data):
    return ec.EllipticCurvePublicKey.from_encoded_point(ec.SECP256R1(), data)


def _derived(secret, salt, info, length):
    return HKDF(hashes.SHA256(), length, salt, info).derive(secret)


class Browser:
    def __init__(self, endpoint):
        self._key, self._secret = ec.generate_private_key(ec.SECP256R1()), os.urandom(16)
        self._public = self._key.public_key().public_bytes(
            Encoding.X962, PublicFormat.UncompressedPoint
        )
        keys = {"p256dh": _encoded(self._public), "auth": _encoded(self._secret)}
        self.subscription = {"endpoint": endpoint, "keys": keys}
        self.server_key = None
        self.messages = []

    def take(self, body):
        salt, theirs, record = body[:16], body[21 : 21 + body[20]], body[21 + body[20] :]
        shared = self._key.exchange(ec.ECDH(), _point(theirs))
        material = _derived(shared, self._secret, b"WebPush: info\0" + self._public + theirs, 32)
        key = _derived(material, salt, b"Content-Encoding: aes128gcm\0", 16)
        nonce = _derived(material, salt, b"Content-Encoding: nonce\0", 12)
        plain = AESGCM(key).decrypt(nonce, record, None).rstrip(b"\0")
        assert plain.endswith(b"\2")
        self.messages.append(json.loads(plain[:-1]))


class PushService(Receiver):
    def __init__(self, clock):
        super().__init__()
        self.status = 201
        self.reply = self._take
        self._clock = clock
        self._browsers = []

    async def browser(self, api):
        self._browsers.append(Browser(f"{self.url}/{len(self._browsers)}"))
        self._browsers[-1].server_key = (await api.get(f"{ROOT}/key"))["public_key"]
        return self._browsers[-1]

    async def subscribe(self, api, contact_id):
        browser = await self.browser(api)
        ticket = (await api.create(f"/v1/contacts/{contact_id}/push-ticket", None))["ticket"]
        response = await api.http.post(
            f"{ROOT}/subscribe", json=browser.subscription | {"ticket": ticket}
        )
        assert response.status_code == 204, response.text
        return browser

    def _take(self, call):
        browser = self._browsers[int(call.path.rpartition("/")[2])]
        self._check_token(call.headers["Authorization"], browser.server_key)
        assert (call.headers["Content-Encoding"], call.headers["TTL"]) == ("aes128gcm", "86400")
        if self.status == 201:
            browser.take(call.body)
        return ""

    def _check_token(self, authorization, server_key):
        token, key = re.fullmatch(r"vapid t=(\S+), k=(\S+)", authorization).groups()
        signed, _, signature = token.rpartition(".")
        halves = (
            int.from_bytes(half) for half in (_decoded(signature)[:32], _decoded(signature)[32:])
        )
        _point(_decoded(key)).verify(
            encode_dss_signature(*halves), signed.encode(), ec.ECDSA(hashes.SHA256())
        )
        header, claims = (json.loads(_decoded(part)) for part in signed.split("."))
        assert (key, header["alg"], claims["sub"]) == (server_key, "ES256", "mailto:ops@acme.test")
        assert claims["aud"] == f"http://127.0.0.1:{self.port}"
        assert 0 < claims["exp"] - self._clock.now() / 1000 <= 86_400
