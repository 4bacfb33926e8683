"""Tests staging a file, by upload or in a bucket, and the job that imports it."""

import asyncio

import pytest

from sendara.imports import limits
from tests.support.clients.api import addresses, picked
from tests.support.clients.imports import contacts_of, counts, import_file, stage
from tests.support.fixtures.file_formats import as_xlsx
from tests.support.harness.waiting import until

IMPORT, FILES = "/v1/contacts/import", "/v1/contacts/imports/files"
LARGE = "\n".join(["nobody@", *addresses(20_000)])


async def under_way(app):
    job = await app.post(IMPORT, await stage(app, LARGE) | {"wait": False}, 202)
    path = f"/v1/contacts/imports/{job['id']}"

    async def has_begun():
        return (await app.get(path))["done_rows"]

    await until(has_begun)
    return path


async def contact_count(app):
    return (await app.get("/v1/contacts/usage"))["count"]


async def test_a_file_may_be_the_whole_body_and_is_kept_for_a_day(app):
    content = b"ann@example.com"
    staged = await app.call("POST", FILES, 201, content=content, params={"name": "../a.csv"})
    picked(staged, name="a.csv", bytes=len(content), expires_at="2030-05-07T08:00:00Z")
    request = {"s3_key": staged["s3_key"], "format": "csv"}
    picked(await app.post(IMPORT, request), success_count=1, error_count=0, errors=[])

    await app.advance(days=1)
    assert "404 not_found This upload was not found" in await app.refused("POST", IMPORT, request)
    assert (await app.row_counts())["staged_pieces"] == 0


async def test_a_job_goes_on_after_a_restart_and_counts_each_row_once(app):
    path = await under_way(app)
    await app.restart(loops=False)
    halfway = await app.get(path)
    picked(halfway, status="running", total_rows=20_001, done_rows=await contact_count(app) + 1)
    assert halfway["done_rows"] < 20_001

    await app.restart()
    await app.settle()
    job = await app.get(path)
    assert (job["status"], counts(job)) == ("done", {"new": 20_000, "refused": 1})
    assert (len(job["errors"]), await contact_count(app)) == (1, 20_000)

    await app.advance(days=30)
    assert (await app.get("/v1/contacts/imports"))["imports"] == []
    assert (await app.row_counts())["refused_rows"] == 0


async def test_a_cancelled_job_keeps_what_it_has_written_and_no_more(app):
    path = await under_way(app)
    assert "409" in await app.refused("POST", "/v1/people/erase", {"person": "a@example.com"})
    assert "404" in await (await app.client(test=True)).refused("POST", f"{path}/cancel")

    job = await app.post(f"{path}/cancel")
    await app.settle()

    picked(await app.get(path), status="cancelled", done_rows=job["done_rows"])
    assert await contact_count(app) == job["success_count"] < 20_000
    assert "409" in await app.refused("POST", f"{path}/cancel")


async def test_a_request_that_has_waited_25_seconds_gets_the_job_to_follow(app):
    await app.restart(loops=False)
    waiting = asyncio.create_task(app.post(IMPORT, await stage(app, "a@example.com"), 202))

    def has_answered():
        app.clock.advance(seconds=25)
        return waiting.done()

    await until(has_answered)
    picked(waiting.result(), status="queued", total_rows=None)


async def test_a_doubt_stops_it_before_any_row_and_names_the_field_that_settles_it(app):
    file = await stage(app, "email,joined\nann@example.com,\nbob@example.com,03/04/2026")

    refusal = await app.refused("POST", IMPORT, file)
    assert refusal.endswith('Settle it with "date_order": "dmy" or "date_order": "mdy"')
    [job] = (await app.get("/v1/contacts/imports"))["imports"]
    assert (job["status"], job["failure"]["question"]["option"]) == ("failed", "date_order")
    assert await contact_count(app) == 0

    await app.post(IMPORT, file | {"date_order": "mdy"})
    assert (await contacts_of(app))["bob@example.com"]["attributes"] == {"joined": "2026-03-04"}


async def test_bad_requests_are_refused_with_their_cause(app, monkeypatch):
    file = await stage(app, "a@example.com")
    for change, words in (
        ({"encoding": "klingon"}, "400 invalid_request encoding: must name an encoding"),
        ({"status": {"gone": "away"}}, "400 invalid_request status.gone"),
        ({"list_id": await app.list(list_type="dynamic")}, "400"),
        ({"s3_key": "imports/other/a.csv"}, "404 not_found s3_key: must name a file under"),
        (await stage(app, "%PDF-1.7", "a.pdf"), "400 invalid_request a.pdf is a PDF"),
    ):
        assert words in await app.refused("POST", IMPORT, file | change)
    assert "400" in await app.refused("POST", FILES, files={"other": b"a@example.com"})
    monkeypatch.setattr(limits, "MAX_BYTES", 2**20)
    assert "413 payload_too_large" in await app.refused("POST", FILES, content=bytes(2**20 + 1))


async def test_a_small_workbook_that_needs_all_memory_ends_only_its_reader(app):
    corners = [["ann@example.com"], *[[]] * 5000, [*[None] * 16_000, "x"]]
    refusal = await app.refused("POST", IMPORT, await stage(app, as_xlsx(corners), "a.xlsx"))

    assert "takes over 1,024 MB of memory to read. Save it as CSV." in refusal
    assert counts(await import_file(app, "ann@example.com")) == {"new": 1}


@pytest.fixture
async def prefix(app, aws):
    await app.restart(imports={"s3": aws.bucket_settings})
    return (await stage(app, ""))["s3_key"].rpartition("/")[0]


TWO_PIECES = b"ann@example.com" + b"\n" * 2**20 + b"bob@example.com"


async def test_a_key_under_the_accounts_prefix_is_read_from_the_bucket(app, aws, prefix):
    key = f"{prefix}/2026/Liste ä+1.csv"
    aws.objects[key] = [TWO_PIECES]

    picked(await app.post(IMPORT, {"s3_key": key, "format": "csv"}), success_count=2)
    assert len(aws.calls) == 2
    assert counts(await import_file(app, "cy@example.com")) == {"new": 1}


async def test_no_other_key_is_asked_of_the_bucket(app, aws, prefix):
    aws.objects[f"{prefix}/a.csv"] = [b"ann@example.com"]
    stranger = await app.client(account="other")
    for api, key in ((stranger, "/a.csv"), (app, "/../x/a.csv"), (app, "x/a.csv"), (app, "/")):
        assert "404" in await api.refused("POST", IMPORT, {"s3_key": prefix + key, "format": "csv"})
    assert aws.calls == []


async def test_what_the_bucket_does_not_give_is_explained(app, aws, prefix):
    async def refusal(name):
        return await app.refused("POST", IMPORT, {"s3_key": f"{prefix}/{name}", "format": "csv"})

    aws.objects |= {f"{prefix}/replaced": [TWO_PIECES, TWO_PIECES * 2], f"{prefix}/empty": [b""]}
    assert "404 not_found s3_key: names no file in the bucket" in await refusal("missing")
    assert "empty is empty" in await refusal("empty")
    assert "PreconditionFailed" in await refusal("replaced")
    await app.restart(imports={"s3": aws.bucket_settings | {"secret_access_key": "wrong"}})
    assert "S3 did not give the file: " in await refusal("empty")
    assert await contact_count(app) == 0


async def test_the_jobs_are_listed_a_page_at_a_time(app):
    first, second = [await import_file(app, f"email\n{name}@example.com") for name in ("a", "b")]
    pages = [await app.get("/v1/contacts/imports", limit=1, offset=n) for n in range(3)]
    listed = [[job["id"] for job in page["imports"]] for page in pages]
    assert listed == [[second["id"]], [first["id"]], []]
