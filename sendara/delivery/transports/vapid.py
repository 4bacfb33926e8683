"""The key by which push services know us (RFC 8292)."""

from base64 import urlsafe_b64encode

from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.asymmetric.utils import decode_dss_signature
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

from sendara.core.clock import HOUR, SECOND, Instant
from sendara.db import to_json

_TOKEN_LASTS = 12 * HOUR


class Vapid:
    def __init__(self, seed: bytes) -> None:
        # 248 bits always lie below the curve's order.
        self._key = ec.derive_private_key(int.from_bytes(seed[:31]) + 1, ec.SECP256R1())
        point = self._key.public_key().public_bytes(Encoding.X962, PublicFormat.UncompressedPoint)
        self.public_key = _base64(point)

    def authorization(self, origin: str, contact: str, now: Instant) -> str:
        claims = {"aud": origin, "exp": (now + _TOKEN_LASTS) // SECOND, "sub": contact}
        parts = ({"typ": "JWT", "alg": "ES256"}, claims)
        signed = ".".join(_base64(to_json(part).encode()) for part in parts)
        r, s = decode_dss_signature(self._key.sign(signed.encode(), ec.ECDSA(hashes.SHA256())))
        return f"vapid t={signed}.{_base64(r.to_bytes(32) + s.to_bytes(32))}, k={self.public_key}"


def check_browser_key(point: bytes) -> bytes:
    """Raises ValueError."""
    if len(point) != 65:
        raise ValueError("must be a P-256 point of 65 bytes")
    try:
        ec.EllipticCurvePublicKey.from_encoded_point(ec.SECP256R1(), point)
    except ValueError:
        raise ValueError("is no point of the curve P-256") from None
    return point


def _base64(data: bytes) -> str:
    return urlsafe_b64encode(data).rstrip(b"=").decode()
