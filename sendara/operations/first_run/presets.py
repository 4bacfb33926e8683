"""Turns the answers about a provider into the settings of its relays."""

import secrets
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

MAILGUN_HOSTS = {"us": "smtp.mailgun.org", "eu": "smtp.eu.mailgun.org"}
SUBMISSION_PORT = 587

_IMPLICIT_TLS_PORTS = (465, 2465)

Table = dict[str, Any]


class Preset(StrEnum):
    SES = "ses"
    POSTMARK = "postmark"
    MAILGUN = "mailgun"
    SMTP = "smtp"
    NONE = "none"


@dataclass(frozen=True, slots=True)
class RelayAnswers:
    """Holds the operator's answers about a relay. The preset fills in those that are empty."""

    preset: Preset
    host: str = ""
    port: int = 0
    tls: str = ""
    ca_file: str = ""
    region: str = ""
    username: str = ""  # for SES, the key's id
    password: str = field(default="", repr=False)  # the key's secret, or Postmark's token
    webhook_secret: str = field(default="", repr=False)
    use_instance_role: bool = False
    endpoint_url: str = ""


def usual_tls(port: int) -> str:
    return "tls" if port in _IMPLICIT_TLS_PORTS else "starttls"


def relays(answers: RelayAnswers) -> list[Table]:
    match answers.preset:
        case Preset.SES:
            return [_ses(answers)]
        case Preset.POSTMARK:
            return _postmark(answers)
        case Preset.MAILGUN:
            reporting = {"provider": "mailgun", "webhook_secret": answers.webhook_secret}
            return [_smtp(answers, "mailgun", MAILGUN_HOSTS[answers.region]) | reporting]
        case Preset.SMTP:
            return [_smtp(answers, "main", "") | {"spf": "", "return_path": "", "max_per_hour": 0}]
        case Preset.NONE:
            return []


def _smtp(answers: RelayAnswers, name: str, usual_host: str) -> Table:
    port = answers.port or SUBMISSION_PORT
    return {
        "name": name,
        "host": answers.host or usual_host,
        "port": port,
        "tls": answers.tls or usual_tls(port),
        **({"ca_file": answers.ca_file} if answers.ca_file else {}),
        "username": answers.username,
        "password": answers.password,
    }


def _postmark(answers: RelayAnswers) -> list[Table]:
    """Returns two relays for Postmark, since its broadcasts need a separate host and stream."""
    shared = {
        "username": answers.username or answers.password,
        "provider": "postmark",
        "webhook_secret": answers.webhook_secret or secrets.token_hex(16),
    }
    bulk = {"lane": "bulk", "headers": {"bulk": {"X-PM-Message-Stream": "broadcast"}}}
    return [
        _smtp(answers, "postmark", "smtp.postmarkapp.com") | shared | {"lane": "priority"},
        _smtp(answers, "broadcasts", "smtp-broadcasts.postmarkapp.com") | shared | bulk,
    ]


def _ses(answers: RelayAnswers) -> Table:
    keys = {"access_key_id": answers.username, "secret_access_key": answers.password}
    endpoints = ("endpoint_url", "sns_endpoint_url") if answers.endpoint_url else ()
    return {
        "name": "ses",
        "type": "ses",
        "region": answers.region,
        **({"use_instance_role": True} if answers.use_instance_role else keys),
        **dict.fromkeys(endpoints, answers.endpoint_url),
        "configuration_set": "",
        "sns_topics": [],
    }
