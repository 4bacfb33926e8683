"""Imports and exports through the API, or calls the file reader directly, which is quicker."""

import csv
import io
import json

import pytest

from sendara.core.errors import SendaraError
from sendara.imports.options import AmbiguityError, Options
from sendara.imports.reading.file_reader import FileReader
from tests.support.harness.process import ROOT

SAMPLES = ROOT / "tests/imports/samples"

_SHOWN = ("email", "phone_number", "first_name", "last_name", "tags", "attributes")


class Read:
    """What the importer reads from a file, before it writes anything."""

    def __init__(self, content, name="contacts.csv", **options):
        data = _as_bytes(content)
        reading = FileReader(name, lambda: io.BytesIO(data), Options(**options))
        self.rows = list(reading.rows())
        self.tables, self.warnings = reading.summary.tables, " ".join(reading.summary.warnings)
        self.people = [_person(row) for row in self.rows if row.values]
        self.refused = {row.number: row.problem for row in self.rows if row.problem}

    @property
    def statuses(self):
        return [row.status for row in self.rows]

    def attribute(self, name):
        return [person.get("attributes", {}).get(name) for person in self.people]


def _person(row):
    """Returns an imported row as a dictionary, without its empty fields."""
    values = {name: getattr(row.values, name) for name in _SHOWN}
    status = None if row.status == "subscribed" else row.status
    return {name: value for name, value in (values | {"status": status}).items() if value}


def question_about(*file, **options):
    with pytest.raises(AmbiguityError) as raised:
        Read(*file, **options)
    return raised.value.question.for_commands()


def refusal_of(*file, **options):
    with pytest.raises(SendaraError) as raised:
        Read(*file, **options)
    return raised.value.message


def _as_bytes(content):
    return content.encode() if isinstance(content, str) else content


async def stage(api, content, name="contacts.csv"):
    file = (name, _as_bytes(content))
    staged = await api.call("POST", "/v1/contacts/imports/files", 201, files={"file": file})
    return {"s3_key": staged["s3_key"], "format": "auto"}


async def import_file(api, content, name="contacts.csv", **options):
    return await api.post("/v1/contacts/import", await stage(api, content, name) | options)


def counts(job):
    """Returns the counts of an import's summary that are not zero."""
    return {name: n for name, n in job["summary"].items() if n and name != "statuses"}


async def download(api, path, **params):
    response = await api.request("GET", path, params=params)
    assert response.status_code == 200, response.text
    return response.content


def csv_rows(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"), newline="")))


async def json_lines(api, path="/v1/contacts/export", **params):
    content = await download(api, path, format="jsonl", **params)
    return [json.loads(line) for line in content.split(b"\n") if line]


async def contacts_of(api):
    return {one["email"]: one for one in await json_lines(api)}
