"""Replaces the secrets in a flow's webhook steps with placeholders, and fills them in again.

A placeholder is `${SENDARA_SECRET_…}`. It is filled from the environment variable of that name, or
else from the stored step with the same key. The prefix keeps a file from reading other variables.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from urllib.parse import urlsplit

from sendara.automations.model.graph import Step, WebhookStep
from sendara.core.errors import FieldError
from sendara.formats import validation

_PLACEHOLDER = re.compile(r"\$\{(SENDARA_SECRET_\w+)\}", re.ASCII)
_PLAIN_HEADERS = ("content-type", "accept")
_URL = re.compile(r"([^/]*//)(?:([^/?#]*)@)?([^/?#]*)([^?#]*)(?:\?([^#]*))?(.*)", re.DOTALL)
# A part of a path that reads as a token, as in the webhook URLs of chat services.
_TOKEN = re.compile(r"(?=.*[0-9A-Z]).{16,}|(?=.*\d)(?=.*[A-Za-z])[0-9A-Za-z]{6,}")
# A field of a JSON or form body that is named as a credential, and whose value is no template.
_BODY_FIELD = re.compile(
    r"""(?<![\w-])([\w-]{0,40}(?:key|token|secret|password))("\s{0,9}:\s{0,9}"|=)"""
    r"""([^"&{}\s]+)(?=["&\s]|$)""",
    re.IGNORECASE,
)

# Such a function takes a secret's name and value, and returns the text to put in its place.
_Replace = Callable[[str, str], str]


def hide(flow_name: str, steps: Sequence[Step]) -> list[Step]:
    """Returns the steps with a placeholder for each secret."""

    def hidden(step: Step) -> Step:
        if not isinstance(step.action, WebhookStep):
            return step
        prefix = f"SENDARA SECRET {flow_name} {step.key}"
        call = _replace_secrets(step.action, lambda part, _: f"${{{_name(f'{prefix} {part}')}}}")
        return step.model_copy(update={"action": call})

    return list(map(hidden, steps))


def fill(
    steps: Sequence[Step], stored: Sequence[Step], environment: Mapping[str, str]
) -> tuple[list[Step], list[FieldError]]:
    """Returns the steps with their secrets filled in, and an error for each missing secret."""
    calls = {step.key: step.action for step in stored if isinstance(step.action, WebhookStep)}
    filled, found = list(steps), list[FieldError]()
    for position, step in enumerate(steps):
        if isinstance(step.action, WebhookStep):
            known = _stored_secrets(step.key, calls.get(step.key), step.action)
            call = _filled(step.action, known, environment, f"steps[{position}]", found)
            filled[position] = step.model_copy(update={"action": call})
    return filled, found


def _filled(
    call: WebhookStep,
    known: Mapping[str, str],
    environment: Mapping[str, str],
    path: str,
    found: list[FieldError],
) -> WebhookStep:
    def value_of(placeholder: re.Match[str]) -> str:
        name = placeholder[1]
        endings = [ending for ending in known if name.endswith(f"_{ending}")]
        if value := environment.get(name) or known.get(max(endings, key=len, default="")):
            return value
        problem = (
            f"has the placeholder {name}, and no secret is stored for this step and host. Write "
            "the secret in its place, or import the file with that environment variable set"
        )
        found.append(FieldError(path, problem))
        return placeholder[0]

    data = call.model_dump(mode="json")
    fields = [(data, "url"), (data, "body"), *((header, "value") for header in data["headers"])]
    for part, name in fields:
        part[name] = part[name] and _PLACEHOLDER.sub(value_of, part[name])
    return validation.read(WebhookStep, data, path, found) or call


def _stored_secrets(key: str, stored: WebhookStep | None, given: WebhookStep) -> dict[str, str]:
    """Returns a stored webhook step's secrets, by placeholder name without the common prefix.

    The result is empty if the edited step calls a different host than the stored step.
    """
    secrets: dict[str, str] = {}
    if stored and _origin(stored) == _origin(given):
        _replace_secrets(
            stored, lambda part, value: secrets.setdefault(_name(f"{key} {part}"), value)
        )
    return secrets


def _origin(call: WebhookStep) -> tuple[str, str]:
    try:
        parts = urlsplit(call.url or "")
    except ValueError:  # the invalid URL is reported elsewhere
        return "", ""
    return parts.scheme, parts.netloc.rpartition("@")[2].lower()


def _replace_secrets(call: WebhookStep, replace: _Replace) -> WebhookStep:
    names: set[str] = set()

    def secret(part: str, value: str) -> str:
        """Replaces one secret, numbering its name if an earlier secret has the same name."""
        name, number = _name(part), 1
        while name in names:
            name = _name(f"{part} {(number := number + 1)}")
        names.add(name)
        return value and replace(name, value)

    headers = tuple(
        header
        if header.name.lower() in _PLAIN_HEADERS
        else header.model_copy(update={"value": secret(header.name, header.value)})
        for header in call.headers
    )
    url = call.url and _replace_in_url(call.url, secret)
    body = call.body and _BODY_FIELD.sub(
        lambda field: field[1] + field[2] + secret(f"body {field[1]}", field[3]), call.body
    )
    return call.model_copy(update={"headers": headers, "url": url, "body": body})


def _replace_in_url(url: str, secret: _Replace) -> str:
    """Replaces a URL's secrets: the user and password, any token in the path, and query values."""
    parts = _URL.fullmatch(url)
    assert parts is not None
    scheme, login, host, path, query, fragment = parts.groups()
    url = scheme + (f"{secret('login', login)}@" if login is not None else "") + host
    url += "/".join(
        secret("path", part) if _TOKEN.fullmatch(part) else part for part in path.split("/")
    )
    if query is not None:
        pairs = (pair.partition("=") for pair in query.split("&"))
        url += "?" + "&".join(
            f"{name}={secret(f'query {name}', value)}" if equals else secret("query", name)
            for name, equals, value in pairs
        )
    return url + fragment


def _name(text: str) -> str:
    """Turns a text into the name of an environment variable."""
    return "_".join(re.findall("[A-Z0-9]+", text.upper()))
