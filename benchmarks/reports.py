"""Measures a segment's count and the analytics reports, on the data of the `million` benchmark."""

import asyncio

from benchmarks import work
from benchmarks.figures import Figure

_SEGMENT = {"segment_rules": {"tags": ["customer"], "attributes": {"plan": "pro"}}}
_COPIES = 3


async def measure(api, size):
    times, found = await work.timed(lambda: api.post("/v1/contacts/segments/preview", _SEGMENT))
    assert found["count"] == len(range(1, size, 6))
    figures = [Figure("Counting a segment on a tag and an attribute", times, "ms", at_most=1000)]
    for name, (path, min_sent) in (await _reports(api, size)).items():
        times, report = await work.timed(lambda path=path: api.get(path))
        assert report.get("totals", report)["sent"] >= min_sent
        figures.append(Figure(name, times, "ms", at_most=100))
    return figures


async def measure_at_scale(program, api, sink, size):
    """Measures the reports on four times as many messages, while another broadcast is sent."""
    reports, recipients = await _reports(api, size * (1 + _COPIES)), size // 50
    list_id, _ = await work.fill_list(program, api, recipients)
    await program.stop()
    _copy_messages(program)
    await program.start()

    def broadcast():
        return work.broadcast_rate(api, sink, list_id, recipients, work.newsletter())

    alone, beside, times = await broadcast(), asyncio.create_task(broadcast()), []
    while not beside.done():
        for path, min_sent in reports.values():
            durations, report = await work.timed(lambda path=path: api.get(path), repeats=1)
            assert report.get("totals", report)["sent"] >= min_sent
            times += durations
        await asyncio.sleep(0.25)
    return [
        Figure("A report on four times the messages, p99", [work.p99(times)], "ms", at_most=100),
        Figure(
            "A broadcast's rate beside those reports",
            [100 * await beside / alone],
            "%",
            at_least=50,
        ),
    ]


async def _reports(api, sent):
    """Maps each report's name to its path and the lowest `sent` count that it may show."""
    [broadcast] = (await api.get("/v1/broadcasts"))["broadcasts"]
    [contact] = (await api.get("/v1/contacts", limit=1))["contacts"]
    return {
        "The account's overview": ("/v1/analytics/overview", sent),
        "The broadcast's report": (f"/v1/analytics/broadcasts/{broadcast['id']}", sent),
        "A contact's engagement": (f"/v1/analytics/contacts/{contact['id']}", 1),
    }


def _copy_messages(program):
    """Multiplies the messages in the database by copying them, with their events and counters.

    Really sending that many would take half an hour.
    """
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
