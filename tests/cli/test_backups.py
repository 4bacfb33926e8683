import signal

import pytest

from tests.support.clients.api import broadcast_request
from tests.support.harness.waiting import until


@pytest.mark.sqlite
async def test_backup_restore_and_release_on_the_real_process(program):
    assert "There is no database" in (await program.run("backup", "a.db")).err
    await program.start()
    api = await program.client()
    message = await api.send()
    await api.create(
        "/v1/broadcasts", broadcast_request(["a@example.com"], scheduled_at="2999-01-01T00:00:00Z")
    )
    await program.output("backup", "a.db")
    await program.output("backup", b"not UTF-8 \xff?.db")
    for arguments, words in (
        (["backup", "a.db"], "exists already"),
        (["backup", "data/sendara.db", "--force"], "the database itself"),
        (["backup", "nowhere/a.db"], "Cannot write in nowhere"),
        (["restore", "a.db"], "Stop it first"),
    ):
        ran = await program.run(*arguments)
        assert (ran.code, ran.err.count("\n"), words in ran.err) == (1, 1, True), ran.err
    await api.suppress("bob@example.com")
    await program.stop(signal.SIGKILL)

    ran = await program.run("restore", "a.db")
    assert (ran.code, "suppressions (1)" in ran.err, "broadcasts (1)" in ran.err) == (0, True, True)
    await program.start()
    await until(lambda: "queue release`." in program.log)
    await api.message(message)
    assert "as they were restored" in (await program.run("queue", "release")).err
    assert "was restored" not in await program.output("status")
