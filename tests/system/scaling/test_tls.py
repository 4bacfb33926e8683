"""A server on another host has to prove who it is. `hostaddr` keeps that host on loopback."""

import json

import pytest

from tests.support.clients.commands import Commands
from tests.support.fakes import postgres, tls

pytestmark = pytest.mark.postgres


async def test_another_hosts_certificate_is_verified_unless_sslmode_says_otherwise(tmp_path, dns):
    commands, ca_file = Commands(tmp_path, dns), tmp_path / "ca.pem"
    commands.file.touch()

    async def connect(host, options=""):
        """Returns what a command and `doctor` say."""
        address = server.address.replace("127.0.0.1", host)
        commands.env["SENDARA_DATABASE__URL"] = f"{address}/postgres?hostaddr=127.0.0.1{options}"
        ran = await commands.run("keys", "create")
        findings = json.loads((await commands.run("doctor", "--json")).out)["findings"]
        [level] = [one["level"] for one in findings if one["check"] == "database"]
        return level, ran.err

    with postgres.throwaway() as server:
        level, words = await connect("db.acme.test")
        assert (level, "does not support SSL" in words) == ("failure", True)
        assert "sslrootcert=FILE" in words and "sslmode=prefer" in words
        assert (await connect("db.acme.test", "&sslmode=prefer"))[0] == "warning"
        assert (await connect("localhost"))[0] == "ok"

        server.stop()
        server.use_tls(tls.certificate(ca_file, "db.acme.test"))
        server.start()
        level, words = await connect("db.acme.test")
        assert (level, "certificate verify failed" in words) == ("failure", True)
        assert "does not match" in (await connect("other.acme.test", f"&sslrootcert={ca_file}"))[1]
        assert (await connect("db.acme.test", "&sslmode=require"))[0] == "warning"
        assert (await connect("db.acme.test", f"&sslrootcert={ca_file}"))[0] == "ok"
        commands.env["SSL_CERT_FILE"] = str(ca_file)  # as if the system trusted it
        assert (await connect("db.acme.test"))[0] == "ok"
