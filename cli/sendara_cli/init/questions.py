"""Gathers the answers for `sendara init` from its flags, or by asking at a terminal."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import click
from pydantic import TypeAdapter, ValidationError

from sendara.config.aws import REGION
from sendara.config.fields import Host, Port
from sendara.config.settings import ServerSettings
from sendara.core.clock import check_timezone
from sendara.formats.addresses import check_mailbox
from sendara.operations.first_run import presets
from sendara.operations.first_run.presets import Preset, RelayAnswers
from sendara.operations.first_run.settings_file import SettingsDraft, Storage
from sendara_cli.context import unicode_text

TLS_MODES = ("starttls", "tls", "none")

_SMTP_FLAGS = {"host", "port", "tls", "ca_file", "username", "password"}
_FLAGS_OF = {
    Preset.SES: {"region", "username", "password", "use_instance_role", "endpoint_url"},
    Preset.POSTMARK: _SMTP_FLAGS | {"webhook_secret"},
    Preset.MAILGUN: _SMTP_FLAGS | {"webhook_secret", "region"},
    Preset.SMTP: _SMTP_FLAGS,
    Preset.NONE: set(),
}
_RELAY_FLAGS = set().union(*_FLAGS_OF.values())
_SECRETS = ("password", "webhook_secret")


@dataclass
class Interview:
    flags: dict[str, Any]
    may_ask: bool
    _last: dict[str, str] = field(default_factory=dict)

    def answer(
        self,
        name: str,
        question: str,
        check: Callable[[str], str] = str,
        default: str | None = None,
    ) -> str:
        """Returns the answer to a question: from its flag, else from a prompt, else the default.

        Raises a usage error if there is no flag, no terminal to ask at and no default.
        """

        def checked(text: str, hint: str | None = None) -> str:
            try:
                text = unicode_text(text if name in _SECRETS else text.strip())
                return default if not text and default is not None else check(text)
            except ValueError as error:
                raise click.BadParameter(_reason(error), param_hint=hint) from None

        if (given := self.flags[name]) is not None:
            self._last[name] = checked(str(given), _flag(name))
        elif self.may_ask:
            shown = default if name in _SECRETS else self._last.get(name, default)
            self._last[name] = click.prompt(
                question,
                default=shown,
                show_default=bool(shown),
                hide_input=name in _SECRETS,
                value_proc=checked,
                err=True,
            )
        elif default is None:
            raise click.UsageError(f"Give {_flag(name)}, or run this at a terminal to be asked.")
        else:
            return default
        return self._last[name]

    def agrees(self, name: str, question: str, *, default: bool) -> bool:
        """Returns the answer to a yes-or-no question: from its flag, else from a prompt.

        If there is no flag and no terminal to ask at, the answer is no, whatever the default.
        """
        if self.flags[name] is not None:
            return bool(self.flags[name])
        return self.may_ask and click.confirm(question, default=default, err=True)

    def reopen_relay(self) -> None:
        """Forgets the flags for the relay's questions, so that they are all asked again."""
        self.flags |= dict.fromkeys(_RELAY_FLAGS & self._last.keys())


def preset(interview: Interview) -> Preset:
    question = "Which relay? ses, postmark, mailgun, smtp (any other) or none"
    chosen = Preset(interview.answer("relay", question, _one_of(Preset)))
    for name in sorted(_RELAY_FLAGS - _FLAGS_OF[chosen]):
        if interview.flags[name] is not None:
            raise click.UsageError(f"{_flag(name)} does not go with --relay {chosen}.")
    return chosen


def basics(interview: Interview, chosen: Preset, kept: Storage) -> SettingsDraft:
    answer, unless_sending = interview.answer, "" if chosen is Preset.NONE else None
    url = "The address at which recipients reach Sendara, such as https://mail.example.com"
    sender = "The sender, such as Acme <hello@example.com>"
    postal = "Your postal address, for the footer of marketing mail (Enter skips it)"
    data_dir: Path | None = interview.flags["data_dir"]
    return SettingsDraft(
        data_dir=str(data_dir.absolute()) if data_dir else kept.data_dir,
        port=interview.flags["listen_port"],
        public_url=answer("public_url", url, _check_public_url, unless_sending),
        default_from=answer("from", sender, check_mailbox, unless_sending),
        postal_address=answer("postal_address", postal, default=""),
        timezone=answer("timezone", "Your time zone (Enter leaves it UTC)", check_timezone, ""),
        relays=[],
        database=kept.database,
    )


def relay(interview: Interview, chosen: Preset) -> RelayAnswers:
    given = {name: value for name in _RELAY_FLAGS if (value := interview.flags[name]) is not None}
    if "ca_file" in given:
        given["ca_file"] = str(given["ca_file"].absolute())
    ask = {
        Preset.SES: _ses,
        Preset.POSTMARK: _postmark,
        Preset.MAILGUN: _mailgun,
        Preset.SMTP: _smtp,
    }.get(chosen)
    return RelayAnswers(chosen, **given | (ask(interview) if ask else {}))


def check_region(text: str) -> str:
    if not re.fullmatch(REGION, text, re.ASCII):
        raise ValueError("must look like eu-west-1")
    return text


def _ses(interview: Interview) -> dict[str, Any]:
    answer = interview.answer
    region = answer("region", "SES's region, such as eu-west-1", check_region)
    has_key = interview.flags["username"] is not None or interview.flags["password"] is not None
    if has_key and interview.flags["use_instance_role"]:
        raise click.UsageError("Give either a key or --use-instance-role.")
    role = "Use this EC2 instance's role, instead of a key?"
    if not has_key and interview.agrees("use_instance_role", role, default=False):
        return {"region": region, "use_instance_role": True}
    return {
        "region": region,
        "username": answer("username", "The access key's id", _not_empty),
        "password": answer("password", "Its secret", _not_empty),
    }


def _postmark(interview: Interview) -> dict[str, Any]:
    return {"password": interview.answer("password", "The server's API token", _not_empty)}


def _mailgun(interview: Interview) -> dict[str, Any]:
    answer = interview.answer
    signing_key = "The HTTP webhook signing key, for receiving bounces (Enter skips it)"
    return {
        "region": answer("region", "Its region, us or eu", _one_of(presets.MAILGUN_HOSTS), "us"),
        "username": answer("username", "The SMTP login, such as postmaster@…", _not_empty),
        "password": answer("password", "Its password", _not_empty),
        "webhook_secret": answer("webhook_secret", signing_key, default=""),
    }


def _smtp(interview: Interview) -> dict[str, Any]:
    answer = interview.answer
    host = answer("host", "The relay's host", _valid(Host))
    port = int(answer("port", "Its port", _valid(Port), str(presets.SUBMISSION_PORT)))
    modes = "Its encryption: starttls, tls or none"
    found = {
        "host": host,
        "port": port,
        "tls": answer("tls", modes, _one_of(TLS_MODES), presets.usual_tls(port)),
        "username": answer("username", "The username (Enter for none)", default=""),
    }
    if found["username"]:
        found["password"] = answer("password", "The password", _not_empty)
    return found


def _check_public_url(text: str) -> str:
    url = text if "://" in _not_empty(text) else f"https://{text}"
    return ServerSettings(public_url=url).public_url


def _not_empty(text: str) -> str:
    if not text:
        raise ValueError("must not be empty")
    return text


def _valid(kind: Any) -> Callable[[str], str]:
    return lambda text: str(TypeAdapter(kind).validate_python(text))


def _one_of(choices: Iterable[str]) -> Callable[[str], str]:
    def check(text: str) -> str:
        if text.lower() not in list(choices):
            raise ValueError(f"must be one of {', '.join(choices)}")
        return text.lower()

    return check


def _reason(error: ValueError) -> str:
    if isinstance(error, ValidationError):
        return error.errors()[0]["msg"].removeprefix("Value error, ")
    return str(error)


def _flag(name: str) -> str:
    parameters = click.get_current_context().command.params
    return " or ".join(next(parameter.opts for parameter in parameters if parameter.name == name))
