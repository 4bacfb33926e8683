"""A segment's count, reports and pages, on a million contacts and as many messages."""

import statistics

from tests.benchmarks import broadcast, pages, postfix, work

SEGMENT = {"segment_rules": {"tags": ["customer"], "attributes": {"plan": "pro"}}}
NOTE = {"subject": "Hi {{ first_name }}", "body_html": '<a href="https://example.com/">Hello</a>'}


async def run(folder, options):
    size = options.size or 1_000_000
    async with postfix.sink(folder) as sink, work.daemon(folder, sink.port, 32) as program:
        api = await program.client()
        await broadcast.broadcast_rate(api, sink, await work.fill_list(api, size), size, NOTE)
        [sent] = (await api.get("/v1/broadcasts"))["broadcasts"]
        [contact] = (await api.get("/v1/contacts", limit=1))["contacts"]
        counting, found = await work.timed(
            lambda: api.post("/v1/contacts/segments/preview", SEGMENT)
        )
        assert found["count"] == len(range(1, size, 6))

        print(f"Reports on {size:,} contacts and messages")
        targets = {
            f"segment {work.spread(counting)} ms, within 1,000": statistics.median(counting) <= 1000
        }
        for name, path, expected in (
            ("overview", "/v1/analytics/overview", size),
            ("broadcast report", f"/v1/analytics/broadcasts/{sent['id']}", size),
            ("contact report", f"/v1/analytics/contacts/{contact['id']}", 1),
        ):
            times, report = await work.timed(lambda path=path: api.get(path))
            assert report.get("totals", report)["sent"] == expected
            targets[f"{name} {work.spread(times, '.1f')} ms, within 100"] = (
                statistics.median(times) <= 100
            )
        return targets | await pages.measure(program, api)
