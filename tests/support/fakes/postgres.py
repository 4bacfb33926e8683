"""A throwaway PostgreSQL server on loopback."""

import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

from tests.support.harness.process import free_port

PASSWORD = "s3cr3t-of-the-tests"

_USER = "nobody" if os.geteuid() == 0 else None  # it will not run as root
_QUICK = "-c fsync=off -c full_page_writes=off -c autovacuum=off"


def programs():
    """Returns the folder of the newest PostgreSQL from Debian's packages, or else from the PATH."""
    found = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")) or [shutil.which("initdb")]
    return found[-1] and Path(found[-1]).resolve().parent


class Postgres:
    def __init__(self, folder, options):
        self.port = free_port()
        self.address = f"postgresql://sendara:{PASSWORD}@127.0.0.1:{self.port}"
        self._folder = folder
        self._options = f"-h 127.0.0.1 -p {self.port} -k '' {options}"

    def make(self):
        (self._folder / "password").write_text(PASSWORD)
        options = "-U sendara -A password --pwfile password -E UTF8 --locale C.UTF-8 --no-sync"
        self._run("initdb", *options.split())

    def start(self):
        self._run("pg_ctl", "start", "--log", "log", "--options", self._options)

    def use_tls(self, certificate):
        """Turns TLS on from the server's next start."""
        for name, pem in (
            ("server.crt", certificate.cert_chain_pems[0]),
            ("server.key", certificate.private_key_pem),
        ):
            file = self._folder / "data" / name
            file.write_bytes(pem.bytes())
            file.chmod(0o600)
            if _USER:
                shutil.chown(file, _USER)
        self._options += " -c ssl=on"

    def stop(self):
        """Stops the server abruptly, as in a crash."""
        if (self._folder / "data/postmaster.pid").exists():
            self._run("pg_ctl", "stop", "--mode", "immediate")

    def _run(self, program, *arguments):
        command = [programs() / program, *arguments, "--pgdata", "data"]
        ran = subprocess.run(command, cwd=self._folder, user=_USER, capture_output=True, text=True)
        assert ran.returncode == 0, ran.stderr


@contextmanager
def throwaway(*, durable=False):
    """Runs a temporary server, which waits for the disk only if it is asked to be durable."""
    with tempfile.TemporaryDirectory(prefix="sendara-postgres-") as folder:
        if _USER:
            shutil.chown(folder, _USER)
        server = Postgres(Path(folder), "" if durable else _QUICK)
        server.make()
        try:
            server.start()
            yield server
        finally:
            server.stop()
