"""Checks the daemon against its OpenAPI document: no 500, and each reply fits its schema."""

from contextlib import suppress
from unittest import SkipTest

import requests
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis.errors import Unsatisfiable
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.core.failures import FailureGroup
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
)

from tests.support.fixtures.examples import examples
from tests.support.harness.instance import PUBLIC_URL
from tests.support.harness.sampling import sample
from tests.support.harness.soak import scaled

CHECKS = [not_a_server_error, content_type_conformance, response_schema_conformance]


def cases_of(operation, path):
    """Generates a route's requests beforehand, so that only the test's own client sends any."""
    cases = []
    for mode in GenerationMode:

        @settings(
            max_examples=scaled(2, 5),
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
        )
        @given(operation.as_strategy(mode, path_parameters=path))
        def draw(case):
            cases.append(case)

        with suppress(Unsatisfiable, SkipTest):  # nothing about it can be made wrong
            draw()
    return cases


def send(app, case):
    request = case.as_transport_kwargs(base_url=PUBLIC_URL)
    request.pop("cookies", None)
    prepared = requests.Request(**request).prepare()
    headers = {k: v for k, v in prepared.headers.items() if k.lower() != "authorization"}
    return app.request(prepared.method, prepared.url, headers=headers, content=prepared.body)


def faults_of(case, response):
    response.request.read()
    try:
        case.validate_response(response, checks=CHECKS)
    except FailureGroup as group:
        return [f"{case.operation.label}: {one.title} {one.message}" for one in group.exceptions]
    return []


async def test_every_reply_fits_the_document(app, checkpoint, resources):
    """It tries each route's example and generated requests. `make test` takes a sample."""
    document = (await app.http.get("/openapi.json")).json()
    schema = schemathesis.openapi.from_dict(document)
    described = [one for one in examples(resources) if one.route.path in document["paths"]]
    described = sample(described, scaled(0.1, 1))
    generated = {repr(one) for one in described[:: scaled(10, 1)]}
    faults, sent = [], 0
    for example in described:
        operation = schema[example.route.path][example.route.method]
        path = {name: str(value) for name, value in example.parts["path"].items()}
        faults += faults_of(operation.Case(path_parameters=path), await example.ask(app))
        await checkpoint.reset()
        if repr(example) in generated:
            generated.remove(repr(example))
            for case in cases_of(operation, path):
                faults += faults_of(case, await send(app, case))
                sent += 1
                await checkpoint.reset()
    print(f"{sent} generated requests")
    assert sent > scaled(4, 1000)
    assert not faults, "\n".join(dict.fromkeys(faults))
