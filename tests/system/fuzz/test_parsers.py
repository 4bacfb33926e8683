import os
import sys
from importlib.util import find_spec

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.fixtures.file_formats import as_zip
from tests.support.harness.process import ROOT, run
from tests.support.harness.soak import scaled
from tests.support.harness.waiting import require
from tests.system.fuzz.parsers import PARSERS

ZIP = as_zip({"é.csv": "email\nada@example.com"})
FOUND = {
    "a comment ends inside a link": ("mustache", b'{{! <a href="{{u}}">old</a> }}'),
    "a comment starts inside a link": ("mustache", b'<a href="{{u}}{{!">}}<a href="{{u}}">'),
    "a filter makes a link's mark": ("liquid", b"{{ 'ADc7' | base64_decode }}"),
    "a parameter that cannot be folded": (
        "submission",
        f"From: a@acme.test\nContent-Type: text/plain; {'n' * 80}=é\n\nHi".encode(),
    ),
    "a header that hides another": (
        "submission",
        "From: a@acme.test\nContent-Type: a=?utf-8?q?=0D=0ABcc:_a?=;é\n\nHi".encode(),
    ),
    "a type of empty quotes": ("submission", b"From: a@acme.test\nContent-Type: a/b" + b'"' * 9999),
    "an offset before a ZIP's start": ("imports", ZIP[:40] + ZIP[41:]),
    "a ZIP's name that is not UTF-8": ("imports", ZIP.replace("é".encode(), b"\xff\xff")),
}


@st.composite
def inputs(draw, parser):
    """Generates inputs by replacing parts of a sample with dictionary words or random bytes."""
    data = draw(st.sampled_from([*parser.samples, b""]))
    pieces = st.lists(st.sampled_from(parser.words), max_size=8).map(b"".join) | st.binary()
    for piece in draw(st.lists(pieces, max_size=4)):
        start = draw(st.integers(0, len(data)))
        data = data[:start] + piece + data[start + draw(st.integers(0, 10)) :]
    return data


@pytest.mark.parametrize("name", PARSERS)
def test_any_input_is_read_soundly_or_refused(name):
    parser = PARSERS[name]
    parser.check(parser.samples[0])  # which has to get past every refusal

    @settings(max_examples=scaled(25, 500))
    @given(inputs(parser))
    def check(data):
        parser(data)

    check()


@pytest.mark.parametrize("case", FOUND)
def test_what_the_fuzzer_has_found_stays_mended(case):
    name, data = FOUND[case]
    PARSERS[name](data)


@pytest.mark.soak
@pytest.mark.parametrize("name", PARSERS)
async def test_the_fuzzer_finds_nothing(name, tmp_path):
    require(find_spec("atheris"), "atheris has no build for this machine")
    command = (sys.executable, "-m", "tests.system.fuzz.fuzz", name, tmp_path, "-max_total_time=10")
    ran = await run(*command, cwd=ROOT, env=os.environ)
    assert ran.code == 0, ran.out[-3000:] + ran.err[-2000:]
    print(ran.err.splitlines()[-1])
