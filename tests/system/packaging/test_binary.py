"""Checks what the one-file binary contains, and what it needs from the machine."""

import re
import shutil

import pytest
from PyInstaller.archive.readers import CArchiveReader

from tests.support.clients.commands import BASICS
from tests.support.harness.process import BINARY, ROOT, run
from tests.support.harness.waiting import require

pytestmark = pytest.mark.packages

COMPLETING = {
    "bash": """eval "$(sendara completion bash)"; COMP_WORDS=(sendara doctor --q); COMP_CWORD=2
               _sendara_completion sendara; echo "${COMPREPLY[@]}" """,
    "zsh": """compdef() { :; }; _describe() { echo "${(@P)3}"; }; eval "$(sendara completion zsh)"
              words=(sendara doctor --q); CURRENT=3; _sendara_completion""",
    "fish": "sendara completion fish | source; complete --do-complete 'sendara doctor --q'",
}


def test_it_is_small_and_has_only_the_data_that_it_needs():
    names = set(CArchiveReader(str(BINARY)).toc)
    locales = {name.rpartition("/")[2] for name in names if name.startswith("babel/locale-data/")}
    assert BINARY.stat().st_size < 60_000_000
    assert locales == {"root.dat", "en.dat", "en_US.dat"}
    assert not any(name.startswith("botocore/data/") for name in names)
    assert {"certifi/cacert.pem", "tzdata/zoneinfo/Europe/Lisbon"} <= names


def test_it_has_every_module_of_ours():
    archive = CArchiveReader(str(BINARY))
    inside = set(archive.open_embedded_archive("PYZ.pyz").toc)
    files = [file.relative_to(ROOT) for file in (ROOT / "sendara").rglob("*.py")]
    files += [file.relative_to(ROOT / "cli") for file in (ROOT / "cli").rglob("*.py")]
    ours = {".".join(file.with_suffix("").parts).removesuffix(".__init__") for file in files}
    assert ours - inside == set()


async def test_it_needs_no_newer_glibc_than_the_manual_says(tmp_path):
    require(shutil.which("objdump"), "binutils is not installed")
    archive = CArchiveReader(str(BINARY))
    libraries = [name for name in archive.toc if re.search(r"\.so(\.|$)", name)]
    for number, name in enumerate(libraries):
        (tmp_path / str(number)).write_bytes(archive.extract(name))
    ran = await run("objdump", "-p", BINARY, *tmp_path.iterdir(), cwd=tmp_path, env=None)
    needed = max(map(int, re.findall(r"GLIBC_2\.(\d+)", ran.out)))
    stated = re.search(r"needs glibc 2\.(\d+)", (ROOT / "docs/deploy.md").read_text())
    assert needed <= int(stated[1])


async def test_it_checks_certificates_wherever_the_system_keeps_its_own(binary, relay, tmp_path):
    relay.secure("tls", tmp_path / "ca.pem")
    await relay.start()
    flags = ("--relay", "smtp", "--host", "127.0.0.1", "--port", str(relay.port), "--tls", "tls")
    binary.env |= {"SSL_CERT_FILE": "/nonexistent", "SSL_CERT_DIR": "/nonexistent"}
    refused = await binary.run("init", *BASICS, *flags)
    assert (refused.code, refused.err.count("\n")) == (1, 1)
    assert "certificate is not valid" in refused.err
    binary.env["SSL_CERT_FILE"] = str(tmp_path / "ca.pem")
    await binary.output("init", *BASICS, *flags)


@pytest.mark.parametrize("shell", COMPLETING)
async def test_a_shell_completes_its_commands(binary, shell):
    require(shutil.which(shell), f"{shell} is not installed")
    env = binary.env | {"PATH": f"{BINARY.parent}:/usr/bin:/bin"}
    ran = await run(shell, "-c", COMPLETING[shell], cwd=binary.folder, env=env)
    assert (ran.out[:7], ran.err) == ("--quick", "")
