import re

from openapi_spec_validator import validate

from sendara.api.reference import DESCRIBED
from tests.support.harness.waiting import require


async def test_the_document_is_valid_and_has_every_route(app):
    document = (await app.http.get("/openapi.json")).json()
    validate(document)
    for route in (route for surface in DESCRIBED for route in surface.routes):
        operation = document["paths"][route.path][route.method.lower()]
        assert str(route.status) in operation["responses"]
        assert bool(operation["security"]) == bool(route.scopes)
    send = document["components"]["schemas"]["SendRequest"]
    assert send["required"] == ["channel", "destination"]
    assert "from" in [one["name"] for one in document["paths"]["/v1/messages"]["get"]["parameters"]]


async def test_the_page_shows_it_and_loads_nothing(app):
    page = (await app.http.get("/docs")).text
    assert "POST /v1/send" in page
    targets = set(re.findall('(?:href|src)="([^"]*)"', page))
    assert {one for one in targets if not one.startswith("#")} == {"data:,", "/openapi.json"}
    assert all(f'id="{one[1:]}"' in page for one in targets if one.startswith("#"))


async def test_it_has_every_route_of_the_three_contracts(app, corpora):
    def plain(path):
        return re.sub(r"\{\w+\}", "{}", path)

    listing = corpora.parent / "contracts/routes.tsv"
    require(listing.exists(), "the contracts are not beside the corpora")
    paths = (await app.http.get("/openapi.json")).json()["paths"]
    served = {(method.upper(), plain(path)) for path in paths for method in paths[path]}
    rows = [line.split("\t") for line in listing.read_text().splitlines()[1:]]
    assert {(row[1], plain(row[2])) for row in rows} - served == set()
