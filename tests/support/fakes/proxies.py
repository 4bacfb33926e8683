"""Runs Debian's nginx and Caddy with the shipped examples, changing only names, ports and paths."""

import asyncio
import re
import shutil
import socket
import ssl
from contextlib import asynccontextmanager

from tests.support.fakes.tls import certificate
from tests.support.harness.process import ROOT, free_port
from tests.support.harness.waiting import require, until

_NGINX_MAIN = """
daemon off; master_process off; pid {folder}/nginx.pid; error_log stderr;
events {{}}
http {{
    access_log off;
    client_body_temp_path {folder}/temp; proxy_temp_path {folder}/temp;
    fastcgi_temp_path {folder}/temp; uwsgi_temp_path {folder}/temp; scgi_temp_path {folder}/temp;
    {example}
}}"""


class Proxy:
    def __init__(self, name, folder):
        self.name, self.folder = name, folder
        self.port, self.plain_port = free_port(), free_port()
        self.url = f"https://127.0.0.1:{self.port}"
        self.ca_file = folder / "ca.pem"
        folder.mkdir()
        own = certificate(self.ca_file)
        own.cert_chain_pems[0].write_to_path(folder / "fullchain.pem")
        own.private_key_pem.write_to_path(folder / "privkey.pem")
        self.tls = ssl.create_default_context(cafile=self.ca_file)

    @asynccontextmanager
    async def before(self, program):
        executable = shutil.which(self.name, path="/usr/sbin:/usr/bin:/usr/local/bin")
        require(executable, f"{self.name} is not installed")
        text, *arguments = self._nginx() if self.name == "nginx" else self._caddy()
        file = self.folder / "settings"
        file.write_text(_replaced(text, {"127.0.0.1:8080": f"127.0.0.1:{program.port}"}))
        process = await asyncio.create_subprocess_exec(
            executable, *arguments, file, env={"HOME": str(self.folder)}
        )

        def listens():
            assert process.returncode is None
            with socket.socket() as probe:
                return probe.connect_ex(("127.0.0.1", self.port)) == 0

        try:
            await until(listens, interval=0.02)
            yield self
        finally:
            if process.returncode is None:
                process.kill()
            await process.wait()

    def _nginx(self):
        example = _replaced(
            re.sub(r"listen \[::\].*", "", (ROOT / "packaging/nginx.conf").read_text()),
            {
                "listen 80;": f"listen 127.0.0.1:{self.plain_port};",
                "listen 443 ": f"listen 127.0.0.1:{self.port} ",
                "/etc/letsencrypt/live/mail.example.com": str(self.folder),
                "https://mail.example.com": self.url,
            },
        )
        return _NGINX_MAIN.format(folder=self.folder, example=example), "-e", "stderr", "-c"

    def _caddy(self):
        """Sets Caddy up with a given certificate and no automation, so it contacts nobody."""
        own = f"bind 127.0.0.1\ntls {self.folder}/fullchain.pem {self.folder}/privkey.pem"
        example = _replaced(
            (ROOT / "packaging/Caddyfile").read_text(),
            {"mail.example.com {": f"{self.url} {{\n{own}"},
        )
        quiet = "{\nadmin off\nauto_https off\nocsp_stapling off\n}\n"
        return quiet + example, "run", "--adapter", "caddyfile", "--config"


def _replaced(text, changes):
    for old, new in changes.items():
        assert old in text
        text = text.replace(old, new)
    return text
