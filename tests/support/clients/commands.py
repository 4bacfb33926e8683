"""Runs a command on a thread of the test's process, which is far quicker than a new process."""

import asyncio
import json

from click.testing import CliRunner

from sendara.core.errors import SendaraError, SetupError
from sendara_cli.main import cli
from tests.support.harness import databases
from tests.support.harness.process import Ran

BASICS = ("--public-url", "https://mail.acme.test", "--from", "Acme <hello@acme.test>")


class Commands:
    def __init__(self, folder, dns):
        self.file = folder / "sendara.toml"
        self.env = {"SENDARA_CONFIG": str(self.file), "SENDARA_DNS__NAMESERVERS": dns.address}
        if url := databases.url_of(folder / "data"):
            self.env["SENDARA_DATABASE__URL"] = url

    async def run(self, *arguments, stdin=None):
        result = await asyncio.to_thread(
            CliRunner().invoke, cli, [*map(str, arguments)], stdin, self.env, standalone_mode=False
        )
        if (error := result.exception) is None:
            return Ran(result.return_value or 0, result.stdout, result.stderr)
        if isinstance(error, SendaraError | SetupError):
            return Ran(1, result.stdout, str(error))
        if hasattr(error, "format_message"):
            return Ran(error.exit_code, result.stdout, error.format_message())
        raise error

    async def init(self, *arguments, stdin=None):
        ran = await self.run("init", *BASICS, *arguments, stdin=stdin)
        assert ran.code == 0, ran.err
        return ran


async def copy_to_postgres(folder, dns, url):
    commands = Commands(folder, dns)
    commands.file.touch()
    ran = await commands.run("db", "copy", "--to", url)
    assert ran.code == 0, ran.err
    return ran


def at(relay):
    """Returns the flags of `init` that point any preset at the test's relay."""
    return ("--host", "127.0.0.1", "--port", str(relay.port), "--tls", "none")


def at_ses(aws):
    keys = ("--access-key-id", "AKIATEST", "--secret-access-key", "test-secret")
    return ("--relay", "ses", "--region", "eu-west-1", "--endpoint-url", aws.url, *keys)


def printed_records(out):
    lines = (line.split(None, 2) for line in out.splitlines())
    return [
        dict(zip(("type", "name", "value"), parts, strict=True))
        for parts in lines
        if parts[:1] in (["TXT"], ["CNAME"], ["MX"])
    ]


def problems(ran):
    """Returns the level of each check of `doctor --json` that has a warning or a failure."""
    findings = json.loads(ran.out)["findings"]
    assert all(one["mend"] for one in findings if one["level"] != "ok")
    return {f["check"]: f["level"] for f in findings if f["level"] in ("warning", "failure")}
