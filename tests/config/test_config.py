"""Tests how settings are loaded and checked, and that the example file lists them all."""

import re
import tomllib

import pytest

from sendara import config
from sendara.config import RelaySettings, Settings
from sendara.config.loading import setting_keys
from sendara.core.errors import SetupError
from tests.support.harness.process import ROOT

EXAMPLE = (ROOT / "sendara.example.toml").read_text()
RELAY = """
[server]
public_url = "https://m.example.com"
[[relays]]
name = "main"
host = "a.example"
"""
SES = RELAY.replace('host = "a.example"', 'type = "ses"\nregion = "eu-west-1"')


@pytest.fixture
def load(tmp_path):
    def load(text="", encoding="utf-8", **environment):
        (tmp_path / "sendara.toml").write_text(text, encoding=encoding)
        return config.load(tmp_path / "sendara.toml", environment)

    return load


def with_relay_switched_on():
    before, relay, after = re.split(r"(?s)(# \[\[relays\]\].*?\n\n)", EXAMPLE)
    text = before + re.sub("(?m)^# ?", "", relay) + after
    text = re.sub(r"(?m)^# (?=(default_from|postal_address|timezone) = )", "", text)
    return text.replace('public_url = ""', 'public_url = "https://m.example.com"')


def test_the_example_file_has_every_setting_and_no_other():
    def keys_of(table):
        for name, value in table.items():
            inner = value[0] if name == "relays" else value
            yield from (
                (f"{name}.{key}" for key in keys_of(inner))
                if inner and isinstance(inner, dict)
                else [name]
            )

    assert set(keys_of(tomllib.loads(with_relay_switched_on()))) == set(setting_keys())


def test_the_example_file_shows_the_defaults(load, tmp_path):
    assert load(EXAMPLE).model_dump() == Settings(data_dir=tmp_path / "data").model_dump()
    [relay] = load(with_relay_switched_on()).relays
    assert relay.model_dump() == RelaySettings(host="smtp.example.com").model_dump()


def test_the_file_is_the_flag_then_the_variable_then_the_working_folder(tmp_path, monkeypatch):
    for name, port in (("flag", 1), ("variable", 2), ("sendara", 3)):
        (tmp_path / f"{name}.toml").write_text(f"[server]\nport = {port}")
    monkeypatch.chdir(tmp_path)
    variable = {"SENDARA_CONFIG": "variable.toml"}
    assert config.load(tmp_path / "flag.toml", variable).server.port == 1
    assert config.load(None, variable).server.port == 2
    assert config.load(None, {}).server.port == 3
    with pytest.raises(SetupError, match=r"missing\.toml: No such file"):
        config.load(tmp_path / "missing.toml", {})


def test_the_environment_overrides_the_file(load):
    settings = load(
        RELAY,
        SENDARA_SERVER__PORT="9000",
        SENDARA_SENDER__TRUSTED_DOMAINS="A.example, b.example",
        SENDARA_DELIVERY__RETRY_SECONDS="[1, 2.5]",
        SENDARA_RELAYS__MAIN__USERNAME="007",
        SENDARA_RELAYS__1__HOST="b.example",
        SENDARA_RELAYS__1__NAME="spare",
        SENDARA_API_KEY="the client's, not ours",
    )
    assert settings.server.port == 9000
    assert settings.sender.trusted_domains == ["a.example", "b.example"]
    assert settings.delivery.retry_seconds == [1, 2.5]
    assert [(r.host, r.username) for r in settings.relays] == [
        ("a.example", "007"),
        ("b.example", ""),
    ]


def test_a_secret_may_come_from_a_file_and_is_never_shown(load, tmp_path):
    (tmp_path / "secret").write_text("hunter2\n")
    from_file = load(RELAY + 'username = "u"\npassword_file = "secret"')
    overridden = load(
        RELAY + 'username = "u"\npassword = "old"', SENDARA_RELAYS__0__PASSWORD_FILE="secret"
    )
    for settings in (from_file, overridden):
        assert settings.relays[0].password.get_secret_value() == "hunter2"
        assert "hunter2" not in repr(settings)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_reads_the_same(load, encoding):
    settings = load('[sender]\r\npostal_address = "Straße 1"\r\n', encoding)
    assert settings.sender.postal_address == "Straße 1"


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("[server]\nprot = 1", "Unknown setting server.prot. The nearest is server.port."),
        ('[sender]\npublic_url = "x"', "The nearest is server.public_url."),
        ('[[relay]]\nhost = "x"', "Unknown setting relay. The nearest is relays."),
        ('[relays]\nhost = "x"', "start each with [[relays]]"),
        ("[server]\nport = 70000", "server.port: must be less than or equal to 65535"),
        ("[server]\nport = true", "server.port: must be a number"),
        ('[server]\npublic_url = "mail.example.com"', "server.public_url: must look like"),
        ('[sender]\ndefault_from = "News <news@example.com"', "sender.default_from: must be"),
        ('[sender]\ntimezone = "Mars/Base"', '"Mars/Base" is not a time zone'),
        ('[[relays]]\nhost = "a.example"', "server.public_url: is required once a relay is set"),
        (RELAY + 'tls = "ssl"', "relays[0].tls: must be 'starttls', 'tls' or 'none'"),
        (RELAY + 'password_file = "absent"', "Cannot read relays.password_file"),
        (RELAY + '[[relays]]\nhost = "b.example"', 'two are named "main"'),
        ("[delivery]\nretry_seconds = []", "delivery.retry_seconds"),
        ('[dns]\nnameservers = ["ns.example.com"]', "dns.nameservers[0]"),
        ('[smtp_server]\nkey_file = "k"', "smtp_server: has a key_file but no cert_file"),
        ("[broadcasts]\nmax_bounce_share = 5", "max_bounce_share: must be less than or equal to 1"),
        ('[bounces.imap]\nhost = "imap.example"', "bounces.imap: needs both host and username"),
        (RELAY.replace('host = "a.example"', ""), "relays[0]: needs a host"),
        (RELAY + 'lane = "marketing"', "relays[0].lane: must be '', 'priority' or 'bulk'"),
        (RELAY + 'headers.bulk = { From = "x" }', "relays[0].headers.bulk: From is set by Sendara"),
        (RELAY + 'headers.bulk = { X-A = "a\\nb" }', "X-A must be one line"),
        (RELAY + 'headers.blk = { X-A = "a" }', "The nearest is relays.headers.bulk"),
        (RELAY + 'return_path = "a+b@example.com"', "relays[0].return_path: must look like"),
        (RELAY + 'webhook_secret = "s"', 'which needs provider "postmark" or "mailgun"'),
        (RELAY + 'configuration_set = "s"', 'which need type or provider "ses"'),
        (RELAY + 'provider = "ses"\nsns_topics = ["events"]', "sns_topics[0]: must look like arn"),
        (RELAY + 'type = "ses"', 'has a host or a login, which are for type = "smtp"'),
        (SES, "needs access_key_id and secret_access_key, or else use_instance_role"),
        (SES.replace("eu-west-1", "Ireland"), "relays[0].region: must look like eu-west-1"),
        ('[database]\nurl = "mysql://u:pw@h/d"', "database.url: must look like postgresql://"),
        ("[server\n", "is not valid TOML"),
    ],
)
def test_a_bad_setting_is_named(load, text, complaint):
    with pytest.raises(SetupError, match=re.escape(complaint)):
        load(text)


def test_a_misspelt_variable_is_named(load):
    with pytest.raises(SetupError, match=r"The nearest is server\.port"):
        load(SENDARA_SERVER__PROT="1")
