"""Identifies this server to web push services with a VAPID key and token (RFC 8292)."""

from base64 import urlsafe_b64encode

from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

from sendara.core.clock import HOUR, SECOND, Instant

_TOKEN_LASTS = 12 * HOUR


class Vapid:
    def __init__(self, seed: bytes) -> None:
        # 248 bits always lie below the curve's order.
        self._key = ec.derive_private_key(int.from_bytes(seed[:31]) + 1, ec.SECP256R1())
        point = self._key.public_key().public_bytes(Encoding.X962, PublicFormat.UncompressedPoint)
        self.public_key = urlsafe_b64encode(point).rstrip(b"=").decode()

    def authorization(self, origin: str, contact: str, now: Instant) -> str:
        """Returns the Authorization header for the push service at `origin`."""
        import jwt  # here, so that it does not slow the daemon's start

        claims = {"aud": origin, "exp": (now + _TOKEN_LASTS) // SECOND, "sub": contact}
        token = jwt.encode(claims, self._key, algorithm="ES256")
        return f"vapid t={token}, k={self.public_key}"


def check_subscription_key(point: bytes) -> bytes:
    """Returns a push subscription's public key, or raises ValueError if it is no P-256 point."""
    if len(point) != 65:
        raise ValueError("must be a P-256 point of 65 bytes")
    try:
        ec.EllipticCurvePublicKey.from_encoded_point(ec.SECP256R1(), point)
    except ValueError:
        raise ValueError("is no point of the curve P-256") from None
    return point
