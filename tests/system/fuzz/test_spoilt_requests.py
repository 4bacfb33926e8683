"""Corrupts each value of each route's example request in turn. `make test` takes a sample."""

import json

from tests.support.fixtures.examples import KEYED, examples
from tests.support.harness.sampling import sample
from tests.support.harness.soak import scaled


def nested(depth):
    return json.loads("[" * depth + "]" * depth)


UNSTORABLE = ["a\ud800", "a\x00", 10**400, nested(100), {"\x00": 1}]
ODD = [
    *(None, True, "", " ", [], {}, [None], [[]], {"": {}}),
    *(0, -1, 0.5, 2**31, 2**53 + 1, 2**63, -(2**63) - 1, 10**30, 1e308, -1e308, 5e-324),
    *("9" * 30, "9" * 5000, "-0", "1e999", "nan", "²", "٣", "é" * 5000, "\U0010ffff\ufffe"),
    *("\r\n", "\x85\u2028", "%", "..", "{{", "{{#a}}", "{% if", "[[a", "&#" + "9" * 5000),
    *("0001-01-01T00:00:00+23:59", "9999-12-31T23:59:59-23:59", "0000-00-00", "9999-12-31"),
    *("a@[", "a@xn--.test", "İ@ß.test", '"a\\"@b.test', "https://[", "https://a..b/", "https://é"),
]
# One bad item fails alone in these, and the reply says so.
BY_ITEM = {"POST /v1/send/batch": '"error"', "POST /v1/contacts/import/inline": '"errors":[{'}


async def test_what_cannot_be_stored_is_refused_wherever_it_stands(app, checkpoint, resources):
    cases = [
        (example, keys, value)
        for example in examples(resources)
        for keys, _ in example.places()
        for value in (["a\x00"] if keys[0] != "body" else UNSTORABLE)
        if keys[-1] != "file"
    ]
    taken = []
    for example, keys, value in sample(cases, scaled(0.05, 1)):
        response = await example.changed(keys, value).ask(app)
        sign = BY_ITEM.get(repr(example))
        fails_alone = response.is_success and sign and sign in response.text
        if not (response.is_client_error or fails_alone):
            taken.append((example, keys, ascii(value)[:20], response.status_code))
        await checkpoint.reset()
    assert not taken, "\n".join(map(str, taken))


async def test_no_odd_value_breaks_a_route_a_loop_or_a_later_listing(app, checkpoint, resources):
    """A loop's failure would be logged, and the fixture fails on any error in the log."""
    listings = [one for one in examples(resources, KEYED) if one.route.method == "GET"]
    listings = [one for one in listings if not one.parts["path"]]
    broken = []
    for example in examples(resources):
        cases = [(keys, value) for keys, _ in example.places() for value in ODD]
        for keys, value in sample(cases, scaled(0.003, 0.4), example):
            if keys[-1] == "file":
                value = ascii(value).encode()
            response = await example.changed(keys, value).ask(app)
            if response.is_server_error:
                broken.append((example, keys, ascii(value)[:40]))
            if response.is_success and example.route.method != "GET":
                await app.settle()
                for listing in sample(listings, scaled(0.05, 0.1), (keys, ascii(value))):
                    if (await listing.ask(app)).is_server_error:
                        broken.append((example, keys, ascii(value)[:40], listing))
                await checkpoint.reset()
    assert not broken, "\n".join(map(str, broken))
