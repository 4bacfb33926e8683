"""A segment's count and the reports, on the data of the benchmark of a million."""

import asyncio

from benchmarks import work
from benchmarks.figures import Figure

_SEGMENT = {"segment_rules": {"tags": ["customer"], "attributes": {"plan": "pro"}}}
_COPIES = 3


async def measure(api, size):
    times, found = await work.timed(lambda: api.post("/v1/contacts/segments/preview", _SEGMENT))
    assert found["count"] == len(range(1, size, 6))
    figures = [Figure("Counting a segment on a tag and an attribute", times, "ms", most=1000)]
    for name, (path, least) in (await _reports(api, size)).items():
        times, report = await work.timed(lambda path=path: api.get(path))
        assert report.get("totals", report)["sent"] >= least
        figures.append(Figure(name, times, "ms", most=100))
    return figures


async def measure_at_scale(program, api, sink, size):
    """With four times the messages, reports are opened while a further broadcast goes out."""
    reports, recipients = await _reports(api, size * (1 + _COPIES)), size // 50
    list_id, _ = await work.fill_list(program, api, recipients)
    await program.stop()
    _copy_messages(program)
    await program.start()

    def broadcast():
        return work.broadcast_rate(api, sink, list_id, recipients, work.newsletter())

    alone, beside, times = await broadcast(), asyncio.create_task(broadcast()), []
    while not beside.done():
        for path, least in reports.values():
            some, report = await work.timed(lambda path=path: api.get(path), repeats=1)
            assert report.get("totals", report)["sent"] >= least
            times += some
        await asyncio.sleep(0.25)
    return [
        Figure("A report on four times the messages, p99", [work.p99(times)], "ms", most=100),
        Figure(
            "A broadcast's rate beside those reports", [100 * await beside / alone], "%", least=50
        ),
    ]


async def _reports(api, sent):
    """Each with its path, and the least that it must count as sent."""
    [broadcast] = (await api.get("/v1/broadcasts"))["broadcasts"]
    [contact] = (await api.get("/v1/contacts", limit=1))["contacts"]
    return {
        "The account's overview": ("/v1/analytics/overview", sent),
        "The broadcast's report": (f"/v1/analytics/broadcasts/{broadcast['id']}", sent),
        "A contact's engagement": (f"/v1/analytics/contacts/{contact['id']}", 1),
    }


def _copy_messages(program):
    """Sending them would take half an hour. Their events and counters are copied too."""
    with work.database(program) as connection, connection:
        [(last,)] = connection.execute("SELECT max(id) FROM messages")
        for table, shifted in (("messages", {"id", "origin_id"}), ("events", {"message_id"})):
            names = [row[1] for row in connection.execute(f"PRAGMA table_info({table})")]
            names = [name for name in names if name != "id" or name in shifted]
            values = ", ".join(f"{name} + :by" if name in shifted else name for name in names)
            key = "id" if table == "messages" else "message_id"
            connection.executemany(
                f"""INSERT INTO {table} ({", ".join(names)})
                    SELECT {values} FROM {table} WHERE {key} <= {last}""",
                [{"by": last * copy} for copy in range(1, _COPIES + 1)],
            )
        for table, counters in (("streams", ["total"]), ("stream_days", [])):
            grown = (
                f"{name} = {name} * {1 + _COPIES}" for name in [*counters, "sent", "delivered"]
            )
            connection.execute(f"UPDATE {table} SET {', '.join(grown)}")
