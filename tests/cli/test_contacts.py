import asyncio
import json
import os
import signal

from tests.support.clients.api import addresses, picked
from tests.support.clients.imports import SAMPLES, csv_rows
from tests.support.harness.waiting import until


async def exported(program, *options):
    lines = await program.output("contacts", "export", "--format", "jsonl", *options)
    return [json.loads(line) for line in lines.splitlines()]


async def test_a_list_moves_in_and_out_and_a_person_is_erased(program):
    sample = SAMPLES / "title-and-padding.csv"
    dry = await program.output("contacts", "import", sample, "--list", "News", "--dry-run")
    assert "name   ->  name" in dry and "Statuses in the file: 2 subscribed." in dry
    assert "No list is named" in (await program.run("contacts", "export", "--list", "News")).err
    assert list(program.folder.glob("*.csv")) == []

    summary = await program.output("contacts", "import", sample, "--list", "News")
    assert "new 2 updated 0 unchanged 0 repeated 1 refused 1" in " ".join(summary.split())
    [refused] = csv_rows((program.folder / "title-and-padding-refused.csv").read_bytes())
    assert refused["refused_reason"].startswith("email: ")
    assert len(await exported(program, "--list", "News")) == 2

    person = json.loads(await program.output("contacts", "person", "ann@example.com"))
    assert person["lists"] == ["News"]
    assert "Add --yes" in (await program.run("contacts", "erase", "ann@example.com")).err
    await program.output("contacts", "erase", "ann@example.com", "--yes")
    [bob] = csv_rows((await program.output("contacts", "export")).encode())
    assert bob["email"] == "bob@example.com"


async def test_the_old_file_does_not_bring_an_erased_person_back(program):
    (program.folder / "old.csv").write_text(
        "email,name\nann@example.com,Ann,too many\nann@example.com,Ann"
    )
    await program.output("contacts", "import", "old.csv", "--refused", "first.csv")
    await program.output("contacts", "erase", "ann@example.com", "--yes")

    summary = await program.output("contacts", "import", "old.csv")
    assert "refused 0 skipped, erased 2" in " ".join(summary.split())
    assert not (program.folder / "old-refused.csv").exists()
    assert [one["state"] for one in await exported(program, "--suppressions")] == ["erased"]


async def test_a_no_at_the_terminal_erases_nothing(program):
    await program.output("contacts", "import", SAMPLES / "pasted.txt")
    keyboard, terminal = os.openpty()
    os.write(keyboard, b"n\n")
    command = (program.executable, "contacts", "erase", "ann@example.com")
    process = await asyncio.create_subprocess_exec(
        *command,
        cwd=program.folder,
        env=program.env,
        stdin=terminal,
        stderr=asyncio.subprocess.PIPE,
    )
    _, talk = await asyncio.wait_for(process.communicate(), 120)
    os.close(keyboard)
    os.close(terminal)

    assert (process.returncode, b"Nothing was erased." in talk) == (1, True)
    assert len(await exported(program)) == 2


async def test_each_doubt_names_its_option_and_nothing_is_written_until_all_are_settled(program):
    row = "ann@example.com,ann@work.example.com,03/04/2026,dormant"
    (program.folder / "a.csv").write_text(f"Home,Work,Joined,Status\n{row}\n")
    command = ["contacts", "import", "a.csv", "--json"]
    for option in ("--map Home=email", "--status dormant=unsubscribed", "--date-order mdy"):
        ran = await program.run(*command)
        assert (ran.code, ran.out) == (1, "") and option in ran.err.splitlines()[-1]
        command += option.split()

    picked(json.loads(await program.output(*command))["summary"], new=1, updated=0)
    assert [one["recipient"] for one in await exported(program, "--suppressions")] == [row[:15]]


async def test_a_file_past_the_limit_is_refused_unread(program):
    with (program.folder / "huge.csv").open("wb") as file:
        file.truncate(2**28 + 1)
    ran = await program.run("contacts", "import", "huge.csv")
    assert ran.code == 1 and "huge.csv is over 256 MB" in ran.err


async def test_an_import_that_was_killed_can_be_run_again(program):
    (program.folder / "a.txt").write_text("\n".join(addresses(20_000)))
    await program.start()
    api, command = await program.client(), ("contacts", "import", "a.txt", "--json")

    async def count():
        return (await api.get("/v1/contacts/usage"))["count"]

    process = await asyncio.create_subprocess_exec(
        program.executable, *command, cwd=program.folder, env=program.env, start_new_session=True
    )
    await until(count)
    os.killpg(process.pid, signal.SIGKILL)
    await process.wait()
    written = await count()

    summary = json.loads(await program.output(*command))["summary"]
    picked(summary, new=20_000 - written, unchanged=written, updated=0)
    assert written < await count() == 20_000
