import json

import pytest

from tests.support.clients.api import picked
from tests.support.clients.imports import SAMPLES, contacts_of, import_file

EXPECTED = json.loads((SAMPLES / "expected.json").read_text())


@pytest.mark.parametrize("name", EXPECTED)
async def test_a_sample_gives_exactly_its_contacts(app, name):
    job = await import_file(app, (SAMPLES / name).read_bytes(), name)

    found = await contacts_of(app)
    assert sorted(found) == sorted(one["email"] for one in EXPECTED[name])
    for one in EXPECTED[name]:
        picked(found[one["email"]], **one)
    assert job["status"] == "done"
