import pytest

from tests.support.harness.process import BINARY, Program


@pytest.fixture
async def binary(tmp_path, dns):
    """The one-file program in an empty folder, with no Python on its path."""
    (tmp_path / "empty").mkdir()
    program = Program(tmp_path / "empty", BINARY)
    (program.folder / "sendara.toml").unlink()
    program.env |= {
        "PATH": "/nonexistent",
        "PYTHONTZPATH": "",
        "SENDARA_DNS__NAMESERVERS": dns.address,
    }
    yield program
    await program.close()
