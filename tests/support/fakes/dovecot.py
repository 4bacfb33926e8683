"""Debian's Dovecot on loopback, with one mailbox, in a folder of its own."""

import asyncio
import grp
import imaplib
import os
import pwd
import shutil
import tempfile
from pathlib import Path

from tests.support.fakes.tls import certificate
from tests.support.harness.process import free_port
from tests.support.harness.waiting import require, until

USER, PASSWORD = "bounces", "pässword"

_PROGRAM = Path("/usr/sbin/dovecot")
_SETTINGS = """
base_dir = {folder}/run
state_dir = {folder}/state
log_path = {folder}/log
protocols = imap
listen = 127.0.0.1
ssl_cert = <{folder}/cert.pem
ssl_key = <{folder}/cert.pem
auth_failure_delay = 0
default_login_user = {user}
default_internal_user = {user}
default_internal_group = {group}
first_valid_uid = 1
mail_location = maildir:{folder}/mail
passdb {{
  driver = passwd-file
  args = {folder}/passwords
}}
userdb {{
  driver = static
  args = uid={user} gid={group} home={folder}/mail
}}
service anvil {{
  chroot =
  unix_listener anvil-auth-penalty {{
    mode = 0
  }}
}}
service imap-login {{
  chroot =
  inet_listener imap {{
    port = {port}
  }}
  inet_listener imaps {{
    port = {tls_port}
  }}
}}
"""


class Dovecot:
    async def __aenter__(self):
        require(Path("/usr/lib/dovecot/imap").exists(), "no Dovecot: install dovecot-imapd")
        # It reads no mail as root, and another user cannot enter pytest's folders.
        self._folder = folder = Path(tempfile.mkdtemp(prefix="dovecot"))
        owner = pwd.getpwnam("nobody") if os.geteuid() == 0 else pwd.getpwuid(os.geteuid())
        os.chown(folder, owner.pw_uid, owner.pw_gid)
        folder.chmod(0o755)
        self.port, self.tls_port = free_port(), free_port()
        pem = certificate(folder / "ca.pem").private_key_and_cert_chain_pem
        pem.write_to_path(folder / "cert.pem")
        (folder / "passwords").write_text(f"{USER}:{{PLAIN}}{PASSWORD}\n", encoding="utf-8")
        names = {"user": owner.pw_name, "group": grp.getgrgid(owner.pw_gid).gr_name}
        ports = {"port": self.port, "tls_port": self.tls_port}
        (folder / "conf").write_text(_SETTINGS.format(folder=folder, **names, **ports))
        self._process = await asyncio.create_subprocess_exec(_PROGRAM, "-F", "-c", folder / "conf")
        await until(self._is_up, interval=0.02)
        return self

    async def __aexit__(self, *_):
        self._process.terminate()
        await self._process.wait()
        shutil.rmtree(self._folder, ignore_errors=True)

    @property
    def settings(self):
        login = {"username": USER, "password": PASSWORD, "ca_file": str(self._folder / "ca.pem")}
        return {"host": "127.0.0.1", "port": self.tls_port, **login}

    async def do(self, action):
        """Runs `action(client)` as the mailbox's owner."""

        def run():
            with imaplib.IMAP4("127.0.0.1", self.port, timeout=20) as client:
                client.authenticate("PLAIN", lambda _: f"\0{USER}\0{PASSWORD}".encode())
                return action(client)

        return await asyncio.to_thread(run)

    async def add(self, *mails, folder="INBOX"):
        replies = await self.do(lambda c: [c.append(folder, None, None, raw) for raw in mails])
        assert {status for status, _ in replies} == {"OK"}

    async def unread(self):
        def count(client):
            client.select(readonly=True)
            return len(client.search(None, "UNSEEN")[1][0].split())

        return await self.do(count)

    async def _is_up(self):
        assert self._process.returncode is None, "Dovecot did not start"
        try:
            return await self.do(lambda client: True)
        except ConnectionRefusedError:
            return False
