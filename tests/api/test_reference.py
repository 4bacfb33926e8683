import re

from openapi_spec_validator import validate

from sendara.api.reference import DESCRIBED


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
