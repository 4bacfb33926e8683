import asyncio
import json
import signal

import httpx

from tests.support.clients.dashboard import PASSWORD, Tab


def tab_for(url):
    return Tab(httpx.AsyncClient(base_url=url, trust_env=False, headers={"accept": "text/html"}))


async def started(program, *arguments, **pipes):
    return await asyncio.create_subprocess_exec(
        program.executable, *arguments, cwd=program.folder, env=program.env, **pipes
    )


async def test_users_are_made_and_reset_beside_the_daemon(program):
    await program.start()
    link = await program.output("users", "create", "ada@acme.test", "--name", "Ada")
    tab = tab_for(program.url)
    await (await tab.get(link.strip())).submit("Save and sign in", password=PASSWORD)
    await tab.get("/settings/users")

    arguments = ("users", "reset", "ADA@acme.test", "--password-stdin")
    process = await started(program, *arguments, stdin=asyncio.subprocess.PIPE)
    await process.communicate(b"a new password\r\n")
    assert (await tab.get("/")).path == "/login"
    await tab.sign_in("ada@acme.test", "a new password")
    [user] = json.loads(await program.output("users", "list", "--json"))
    assert (user["name"], user["role"], user["invited"]) == ("Ada", "admin", False)

    for arguments, words in (
        (["remove", "ada@acme.test"], "is the only admin"),
        (["update", "bob@acme.test", "--role", "viewer"], "No such user"),
        (["create", "bob"], "not a valid email address"),
    ):
        ran = await program.run("users", *arguments)
        assert (ran.code > 0, words in ran.err, "Traceback" in ran.err) == (True, True, False)


async def test_the_demo_signs_in_reads_no_settings_and_leaves_nothing(program, relay):
    program.configure(relay.port)
    scratch = program.folder / "scratch"
    scratch.mkdir()
    program.env["TMPDIR"] = str(scratch)
    pipes = {"stdout": asyncio.subprocess.PIPE, "stderr": asyncio.subprocess.PIPE}
    process = await started(program, "demo", **pipes)
    try:
        link = (await asyncio.wait_for(process.stdout.readline(), 60)).decode().strip()
        home = await tab_for(link.partition("/demo/")[0]).get(link)
        assert len(home.soup.select(".chart")) == 2
        for path in (
            "/contacts",
            "/lists",
            "/broadcasts",
            "/templates",
            "/automations",
            "/forms",
            "/inbox",
        ):
            assert not (await home.tab.get(path)).soup.select(".empty"), path
    finally:
        process.send_signal(signal.SIGINT)
        _, talk = await process.communicate()
    assert (process.returncode, b"error" in talk) == (0, False), talk
    assert (list(scratch.iterdir()), (program.folder / "data").exists(), relay.connections) == (
        [],
        False,
        0,
    )
