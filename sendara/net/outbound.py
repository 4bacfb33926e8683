"""Provides the one HTTP client and DNS resolver, and stops users' URLs reaching private hosts.

The check is made on the IP address that a socket is about to connect to. So it cannot be evaded by
DNS rebinding or by an unusual spelling of an address. Redirects are never followed.
"""

import ipaddress
import re
import socket
import ssl
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple
from urllib.parse import SplitResult, urlsplit

import certifi

from sendara import __version__
from sendara.config import Settings
from sendara.config.settings import split_nameserver
from sendara.core.clock import SECOND, Clock
from sendara.core.errors import SetupError

if TYPE_CHECKING:
    import aiohttp
    import dns.asyncresolver

_HTTP_TIMEOUT = 10 * SECOND
_DNS_TIMEOUT_SECONDS = 3
_MAX_REPLY_BYTES = 256_000
# Where Debian and its kin, Fedora and RHEL, and SUSE keep the authorities that they trust.
_SYSTEM_BUNDLES = (
    Path("/etc/ssl/certs/ca-certificates.crt"),
    Path("/etc/pki/ca-trust/extracted/pem/tls-ca-bundle.pem"),
    Path("/etc/ssl/ca-bundle.pem"),
)
_NAT64 = ipaddress.ip_network("64:ff9b::/96")
# Names for this machine, and hosts that end in a number, which resolvers read as an address.
_NO_PUBLIC_NAME = re.compile(r"(.*\.)?(localhost|[0-9]+|0x[0-9a-f]*)\.?|.*:.*")


class OutboundError(Exception):
    """Signals that an HTTP request or a DNS query got no usable answer."""


class NoResolverError(OutboundError):
    pass


class NotConnectedError(OutboundError):
    """Signals that no connection was made, so nothing of the request was sent."""


class HttpReply(NamedTuple):
    status: int
    body: bytes
    headers: Mapping[str, str]


class Outbound:
    def __init__(self, settings: Settings, clock: Clock) -> None:
        self._allowed = {host.lower() for host in settings.outbound.allow_hosts}
        self._nameservers = [split_nameserver(text) for text in settings.dns.nameservers]
        self._clock = clock
        self._sessions: dict[bool, aiohttp.ClientSession] = {}

    def check_url(self, url: str) -> str:
        """Returns a user's URL, or raises ValueError if it is malformed, private or not HTTPS.

        Hosts in `outbound.allow_hosts` may be private and use HTTP. DNS is not consulted.
        """
        parts = split_web_url(url)
        host = parts.hostname or ""
        if host in self._allowed:
            return url
        if _NO_PUBLIC_NAME.fullmatch(host) and not _is_public(host):
            raise ValueError("names a private host, which outbound.allow_hosts does not list")
        if parts.scheme != "https":
            raise ValueError("must start with https://, unless outbound.allow_hosts lists its host")
        return url

    async def request(
        self,
        method: str,
        url: str,
        headers: Mapping[str, str],
        body: bytes,
        *,
        trusted: bool = False,
        read: int = 0,
        timeout: float = _HTTP_TIMEOUT,
    ) -> HttpReply:
        """Makes an HTTP request, or raises OutboundError.

        `trusted` is for URLs from the settings, and allows private hosts. `read` is the most bytes
        to read of the reply's body. Without `read`, the body is read only if the request is
        trusted.
        """
        import aiohttp
        from yarl import URL

        try:
            guarded = not trusted and urlsplit(self.check_url(url)).hostname not in self._allowed
            # A signature covers the URL as it is written.
            target = URL(url, encoded="Authorization" in headers)
            async with (
                self._clock.deadline(timeout),
                self._session(guarded).request(
                    method,
                    target,
                    headers=headers,
                    data=body,
                    allow_redirects=False,
                    timeout=aiohttp.ClientTimeout(connect=min(timeout, _HTTP_TIMEOUT) / SECOND),
                ) as response,
            ):
                start = await _start_of(response, read or (_MAX_REPLY_BYTES if trusted else 0))
                return HttpReply(response.status, start, response.headers)
        except (aiohttp.ClientConnectorError, aiohttp.ConnectionTimeoutError) as error:
            raise NotConnectedError(str(error)) from None
        except TimeoutError:
            raise OutboundError(f"no answer within {timeout / SECOND:g} s") from None
        except (aiohttp.ClientError, OSError, ValueError) as error:
            raise OutboundError(str(error) or type(error).__name__) from None

    async def records(self, name: str, kind: str) -> list[str]:
        """Returns a name's DNS records of one type, with each TXT record's strings joined.

        The list is empty only if DNS says that there are none. Any other failure raises
        OutboundError.
        """
        import dns.exception
        import dns.name
        import dns.resolver

        try:
            answer = await self._resolver.resolve(name, kind, search=False)
        except (dns.resolver.NXDOMAIN, dns.resolver.NoAnswer, dns.name.NameTooLong):
            return []
        except dns.resolver.NoResolverConfiguration as error:
            raise NoResolverError(str(error)) from None
        except (dns.exception.DNSException, OSError) as error:
            raise OutboundError(str(error)) from None
        if kind == "TXT":
            return [b"".join(record.strings).decode(errors="replace") for record in answer]
        return [record.to_text() for record in answer]

    async def close(self) -> None:
        for session in self._sessions.values():
            await session.close()

    @cached_property
    def _resolver(self) -> "dns.asyncresolver.Resolver":
        import dns.asyncresolver
        from dns.nameserver import Do53Nameserver

        resolver = dns.asyncresolver.Resolver(configure=not self._nameservers)
        resolver.lifetime = _DNS_TIMEOUT_SECONDS
        if self._nameservers:
            resolver.nameservers = [Do53Nameserver(*server) for server in self._nameservers]
        return resolver

    def _session(self, guarded: bool) -> "aiohttp.ClientSession":
        """Returns the HTTP session that blocks private hosts if `guarded`, else the other one.

        The two sessions share no connections.
        """
        import aiohttp

        if guarded not in self._sessions:
            resolver: Any = _Resolver(self) if self._nameservers else None
            connector = aiohttp.TCPConnector(
                limit=0,
                ssl=tls_context(),
                resolver=resolver,
                socket_factory=self._guarded_socket if guarded else None,
            )
            self._sessions[guarded] = aiohttp.ClientSession(
                connector=connector,
                headers={"User-Agent": f"Sendara/{__version__}"},
                cookie_jar=aiohttp.DummyCookieJar(),
                auto_decompress=False,
                skip_auto_headers=["Accept-Encoding"],
            )
        return self._sessions[guarded]

    def _guarded_socket(self, address_info: Any) -> socket.socket:
        family, kind, protocol, _, (address, *_) = address_info
        if address not in self._allowed and not _is_public(address):
            raise OSError(0, f"{address} is private, and outbound.allow_hosts does not list it")
        return socket.socket(family, kind, protocol)


class _Resolver:
    """Resolves host names for aiohttp, using the name servers from the settings."""

    def __init__(self, outbound: Outbound) -> None:
        self._outbound = outbound

    async def resolve(self, host: str, port: int, family: int = 0) -> list[dict[str, Any]]:
        try:
            found = (
                ["127.0.0.1"] if host == "localhost" else await self._outbound.records(host, "A")
            )
            found = found or await self._outbound.records(host, "AAAA")
        except OutboundError as error:
            raise OSError(0, str(error)) from None
        if not found:
            raise OSError(0, "the name has no address")
        fixed = {"hostname": host, "port": port, "proto": 0, "flags": socket.AI_NUMERICHOST}
        return [
            {
                "host": address,
                "family": socket.AF_INET6 if ":" in address else socket.AF_INET,
                **fixed,
            }
            for address in found
        ]


def split_web_url(url: str) -> SplitResult:
    """Splits a URL into its parts, or raises ValueError unless it is well-formed http or https."""
    try:
        parts = urlsplit(url)
        plain = url.isprintable() and " " not in url and "\\" not in url
        if plain and parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
            return parts
    except ValueError:
        pass
    if url.startswith(("http://", "https://")):
        raise ValueError("must be a URL with a host and a valid port, and without spaces")
    raise ValueError("must be a URL that starts with https:// or http://")


def tls_context(ca_file: Path | None = None, setting: str = "ca_file") -> ssl.SSLContext:
    """Returns a TLS context that trusts the system's certificate authorities and `ca_file`.

    Without a `ca_file`, certifi's bundle is trusted in its place.
    """
    context = ssl.create_default_context()
    # The binary's OpenSSL looks where the machine that built it kept its certificates.
    if ssl.get_default_verify_paths().cafile is None:
        for bundle in _SYSTEM_BUNDLES:
            with suppress(OSError):
                context.load_verify_locations(bundle)
    try:
        context.load_verify_locations(ca_file or certifi.where())
    except OSError as error:
        raise SetupError(f"Bad setting {setting}: {ca_file}: {error.strerror}") from None
    return context


def trusted_bundle() -> str:
    """Returns the path of a CA bundle, for a library that sets up TLS by itself."""
    bundles = (str(bundle) for bundle in _SYSTEM_BUNDLES if bundle.is_file())
    return ssl.get_default_verify_paths().cafile or next(bundles, certifi.where())


def _is_public(text: str) -> bool:
    try:
        address = ipaddress.ip_address(text)
    except ValueError:
        return False
    if isinstance(address, ipaddress.IPv6Address):
        translated = ipaddress.IPv4Address(address.packed[-4:]) if address in _NAT64 else None
        if inner := address.ipv4_mapped or address.sixtofour or translated:
            return _is_public(str(inner))
        if address.is_site_local:
            return False
    return address.is_global and not (address.is_multicast or address.is_reserved)


async def _start_of(response: "aiohttp.ClientResponse", limit: int) -> bytes:
    body = b""
    while len(body) < limit and (chunk := await response.content.readany()):
        body += chunk
    return body
