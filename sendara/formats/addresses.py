"""Validates email addresses and phone numbers, and computes the keyed hash that compares them.

Quoted local parts, IP literals and domains without a dot are refused: they are legal, but in a list
of customers they are typing mistakes. Nothing here queries DNS.
"""

import re
import unicodedata
from dataclasses import dataclass
from enum import StrEnum
from hashlib import blake2b

_MAX_ADDRESS = 254
_MAX_LOCAL_PART = 64
_MAX_NAME = 255

_ATOM = r"[A-Za-z0-9!#$%&'*+/=?^_`{|}~-]+"
_LABEL = r"[A-Za-z0-9](?:[A-Za-z0-9-]{0,61}[A-Za-z0-9])?"
_PLAIN_ADDRESS = re.compile(rf"{_ATOM}(?:\.{_ATOM})*@(?:{_LABEL}\.)+(?![0-9]+\Z){_LABEL}")
_NAMED = re.compile(r'(?:"(?P<quoted>(?:[^"\\]|\\.)*)" *|(?P<bare>[^<>]*))<(?P<address>[^<>]*)>')
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029]")
_PHONE = re.compile(r"\+[1-9][0-9]{6,14}")


class Channel(StrEnum):
    EMAIL = "email"
    SMS = "sms"
    PUSH = "push"
    VOICE = "voice"


@dataclass(frozen=True, slots=True)
class Mailbox:
    name: str
    address: str

    @property
    def domain(self) -> str:
        return ascii_domain(self.address.rpartition("@")[2])


def check_email(text: str) -> str:
    """Returns the email address if it is valid, or raises ValueError with the reason."""
    if len(text) > _MAX_ADDRESS:
        raise ValueError(f"is not a valid email address: it has over {_MAX_ADDRESS} characters")
    # The usual address is accepted here, forty times faster than by the full check.
    if _PLAIN_ADDRESS.fullmatch(text) and text.index("@") <= _MAX_LOCAL_PART:
        return text
    return _check_in_full(text)


def _check_in_full(text: str) -> str:
    from email_validator import EmailNotValidError, validate_email

    try:
        checked = validate_email(
            text, check_deliverability=False, test_environment=True, strict=True
        )
    except EmailNotValidError as error:
        raise ValueError(f"is not a valid email address. {error}") from None
    if "." not in checked.ascii_domain or checked.ascii_domain.rpartition(".")[2].isdigit():
        raise ValueError("is not a valid email address. The part after the @-sign is no domain.")
    return checked.normalized


def check_domain(text: str) -> str:
    """Returns a domain name in lower-case ASCII, or raises ValueError if it is invalid."""
    try:
        return Mailbox("", check_email(f"a@{text}")).domain
    except ValueError:
        raise ValueError(f'"{text}" is not a domain name such as example.com') from None


def check_phone(text: str) -> str:
    if not _PHONE.fullmatch(text):
        raise ValueError("must be a phone number with its country code, such as +14155550123")
    return text


def phone_region(number: str) -> str | None:
    """Returns the ISO code of a phone number's country, or None if that is unknown.

    An unrecognised number that starts with +1 counts as a US number.
    """
    import phonenumbers

    try:
        region = phonenumbers.region_code_for_number(phonenumbers.parse(number))
    except phonenumbers.NumberParseException:
        region = None
    return region or ("US" if number.startswith("+1") else None)


def check_recipient(channel: Channel, text: str) -> str:
    if channel is Channel.EMAIL:
        return check_email(text)
    return text if channel is Channel.PUSH else check_phone(text)


def parse_mailbox(text: str) -> Mailbox:
    """Parses `address` or `Name <address>`, and raises ValueError if the text is neither."""
    if _CONTROL.search(text):
        raise ValueError("must not hold a line break or another control character")
    text = text.strip()
    if "<" not in text and ">" not in text:
        return Mailbox("", check_email(text))
    match = _NAMED.fullmatch(text)
    if match is None:
        raise ValueError("must be an address, or have the form Name <address>")
    name = re.sub(r"\\(.)", r"\1", match["quoted"] or "") or match["bare"] or ""
    if len(name) > _MAX_NAME:
        raise ValueError(f"has a name of over {_MAX_NAME} characters")
    return Mailbox(name.strip(), check_email(match["address"]))


def format_mailbox(mailbox: Mailbox) -> str:
    """Formats a mailbox as `"Name" <address>`, or as the bare address if it has no name."""
    escaped = re.sub(r'["\\]', r"\\\g<0>", mailbox.name)
    return f'"{escaped}" <{mailbox.address}>' if mailbox.name else mailbox.address


def check_mailbox(text: str) -> str:
    parse_mailbox(text)
    return text.strip()


def ascii_domain(domain: str) -> str:
    if domain.isascii():
        return domain.lower()
    import idna  # Python's own codec would turn straße.de into strasse.de

    return idna.encode(domain, uts46=True).decode()


def wire_form(address: str) -> str:
    """Returns an email address with its domain in ASCII (IDNA), as SMTP needs it.

    A non-ASCII local part has no ASCII form, and is left as it is.
    """
    if address.isascii():
        return address
    local_part, _, domain = address.rpartition("@")
    return f"{local_part}@{ascii_domain(domain)}"


class AddressHasher:
    """Hashes an address to a 64-bit number with a secret key.

    Spellings of an email address that differ only in case or Unicode form get the same hash, and
    the address cannot be read back from it.
    """

    def __init__(self, key: bytes) -> None:
        self.key = key
        self._hash = blake2b(key=key, digest_size=8)

    def __call__(self, address: str, channel: Channel = Channel.EMAIL) -> int:
        if channel is Channel.EMAIL and address.isascii():
            address = address.lower()
        elif channel is Channel.EMAIL:
            try:
                address = wire_form(address)
            except UnicodeError:  # a search term may be an invalid address, which matches nothing
                address = ascii(address)
            address = unicodedata.normalize("NFC", address.lower())
        state = self._hash.copy()
        state.update(address.encode(errors="surrogatepass"))
        return int.from_bytes(state.digest(), signed=True)
