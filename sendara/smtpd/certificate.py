"""Provides the listener's TLS certificate.

That is either the operator's certificate, which is reloaded when renewed, or a self-signed one.
"""

import ssl
from datetime import UTC, datetime
from ipaddress import ip_address
from pathlib import Path

from sendara.config import Settings
from sendara.core.errors import SetupError
from sendara.core.logs import Log

log = Log(__name__)

_OWN_FILE = "smtp-server.pem"
# RFC 5280, 4.1.2.5: this end stands for no expiry.
_OWN_VALID = datetime(2020, 1, 1, tzinfo=UTC), datetime(9999, 12, 31, 23, 59, 59, tzinfo=UTC)


class Certificate:
    def __init__(self, settings: Settings) -> None:
        given = settings.smtp_server
        self._file = given.cert_file or settings.data_dir / _OWN_FILE
        self._key_file = given.key_file or self._file
        try:
            if not given.cert_file and not self._file.exists():
                _make(self._file, settings.mail_host)
            self._loaded_at, self._context = self._changed_at(), self._load()
        except OSError as error:
            raise SetupError(
                f"Bad setting smtp_server.cert_file: {error.filename or self._file} and its key "
                f"cannot be used: {error.strerror}"
            ) from None

    def context(self) -> ssl.SSLContext:
        """Returns the TLS context, reloading the certificate if its files have changed.

        If the new files fail to load, the old context is kept.
        """
        try:
            if (changed_at := self._changed_at()) != self._loaded_at:
                self._loaded_at = changed_at
                self._context = self._load()
        except OSError as error:
            log.warning("cannot reload the SMTP certificate", error=error)
        return self._context

    def _changed_at(self) -> tuple[int, int]:
        return self._file.stat().st_mtime_ns, self._key_file.stat().st_mtime_ns

    def _load(self) -> ssl.SSLContext:
        context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        # With no password given, OpenSSL would stop and ask the terminal for one.
        context.load_cert_chain(self._file, self._key_file, password="")
        return context


def _make(path: Path, hostname: str) -> None:
    """Writes a self-signed certificate and its key to a file.

    Mail servers accept such a certificate, but an app has to be configured to trust it.
    """
    from cryptography import x509
    from cryptography.hazmat.primitives import hashes
    from cryptography.hazmat.primitives import serialization as forms
    from cryptography.hazmat.primitives.asymmetric import ec

    key, pem = ec.generate_private_key(ec.SECP256R1()), forms.Encoding.PEM
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "Sendara")])
    hosts = [x509.DNSName(host) for host in {hostname, "localhost"} if host.isascii()]
    loopback = [x509.IPAddress(ip_address(host)) for host in ("127.0.0.1", "::1")]
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), x509.random_serial_number())
        .not_valid_before(_OWN_VALID[0])
        .not_valid_after(_OWN_VALID[1])
        .add_extension(x509.SubjectAlternativeName([*hosts, *loopback]), critical=False)
        .sign(key, hashes.SHA256())
    )
    partial = path.with_suffix(".partial")
    partial.touch(mode=0o600)
    private = key.private_bytes(pem, forms.PrivateFormat.PKCS8, forms.NoEncryption())
    partial.write_bytes(certificate.public_bytes(pem) + private)
    partial.replace(path)
