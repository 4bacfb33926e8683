"""Helpers for the client scripts, whose arguments are the daemon's URL and a key."""

import sys
import time

import sendara

url, key = sys.argv[1:3]
client = sendara.Sendara(key, base_url=url)


def raises(kind, code, call, *args, **kwargs):
    try:
        call(*args, **kwargs)
    except kind as error:
        assert (error.code, error.request_id[:4]) == (code, "req_"), error
    else:
        raise AssertionError(f"no {code}")


def until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)
