"""Decides how the connection to a PostgreSQL server is protected.

By default libpq accepts any certificate, and plain text too. For a server on another host, Sendara
asks for a verified certificate instead, unless the operator has chosen an `sslmode`.
"""

import ipaddress
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from sendara.net import outbound

VERIFIED = "verify-full"

_ADVICE = (
    "A server on another host must show a certificate for its name that a trusted authority has "
    "signed. If its authority is a private one, add ?sslrootcert=FILE to the URL. If it has no "
    "such certificate and you trust the network, add ?sslmode=prefer."
)
_SIGNS_OF_FAILED_TLS = ("ssl", "certificate")


def defaults(given: Mapping[str, Any]) -> dict[str, str]:
    """Returns the TLS options to add to the URL's, so that a remote server is verified.

    There are none if the server is local, or if the operator has chosen an `sslmode`.
    """
    if not _is_remote(given) or _option(given, "sslmode"):
        return {}
    if _option(given, "sslrootcert") or _has_own_bundle():
        return {"sslmode": VERIFIED}
    return {"sslmode": VERIFIED, "sslrootcert": outbound.trusted_bundle()}


def unverified_mode(options: Mapping[str, Any]) -> str | None:
    """Returns the `sslmode` if it leaves a remote server's identity unverified, else None."""
    mode = _option(options, "sslmode")
    return mode if _is_remote(options) and mode != VERIFIED else None


def advice(options: Mapping[str, Any], cause: str) -> str | None:
    """Returns advice for the operator if a connection failed its certificate check, else None."""
    is_about_tls = any(sign in cause.lower() for sign in _SIGNS_OF_FAILED_TLS)
    return _ADVICE if is_about_tls and _option(options, "sslmode") == VERIFIED else None


def _has_own_bundle() -> bool:
    """Returns whether this system user has the CA bundle that libpq reads by default."""
    with suppress(RuntimeError, OSError):  # a service's user may have no home, or may not enter it
        return (Path.home() / ".postgresql/root.crt").exists()
    return False


def _option(given: Mapping[str, Any], name: str) -> str:
    return str(given.get(name) or os.environ.get(f"PG{name.upper()}", ""))


def _is_remote(given: Mapping[str, Any]) -> bool:
    """Returns whether the connection options name a server on another host.

    Service files are not read here, so a server that is named only by a service counts as remote.
    """
    hosts = [host for name in ("host", "hostaddr") for host in _option(given, name).split(",")]
    if not any(hosts):
        return bool(_option(given, "service"))
    return not all(map(_is_local, hosts))


def _is_local(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() in ("", "localhost") or host.startswith(("/", "@"))
