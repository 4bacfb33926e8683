"""Builds the OpenAPI document from the route declarations."""

import inspect
import re
from collections.abc import Iterator, Sequence
from typing import Any, get_args, get_origin

from pydantic import TypeAdapter
from pydantic.json_schema import JsonSchemaMode
from starlette.responses import HTMLResponse, Response

from sendara import __version__
from sendara.web.bodies import FormModel
from sendara.web.replies import JSON, Streamed
from sendara.web.routes import Route, Surface

Json = dict[str, Any]
Use = tuple[Any, JsonSchemaMode]

_FORM_TYPES = ("application/x-www-form-urlencoded", "multipart/form-data")
_BYTES = {"type": "string", "format": "binary"}
_FILE_BODIES = {
    "multipart/form-data": {
        "schema": {"type": "object", "properties": {"file": _BYTES}, "required": ["file"]}
    },
    "application/octet-stream": {"schema": _BYTES},
}


def document(surfaces: Sequence[Surface], url: str) -> Json:
    errors: list[Use] = [(surface.error_model, "serialization") for surface in surfaces]
    used = (use for surface in surfaces for route in surface.routes for use in _uses(route))
    schemas, definitions = TypeAdapter.json_schemas(
        [(kind, mode, TypeAdapter(kind)) for kind, mode in dict.fromkeys([*errors, *used])],
        ref_template="#/components/schemas/{model}",
    )
    components = definitions["$defs"]
    paths: Json = {}
    for surface, error in zip(surfaces, errors, strict=True):
        media_type = getattr(surface.error_model, "media_type", JSON)
        refusal = {"description": "An error.", "content": {media_type: {"schema": schemas[error]}}}
        for route in surface.routes:
            operation = _operation(surface.name, route, schemas, components)
            operation["responses"]["default"] = refusal
            paths.setdefault(route.path, {})[route.method.lower()] = operation
    return {
        "openapi": "3.1.0",
        "info": {"title": "Sendara", "version": __version__},
        "servers": [{"url": url}],
        "paths": paths,
        "components": {
            "schemas": components,
            "securitySchemes": {"key": {"type": "http", "scheme": "bearer"}},
        },
    }


def _uses(route: Route) -> Iterator[Use]:
    for model in filter(None, (route.body, route.query)):
        yield model, "validation"
    if reply := _json_reply(route):
        yield reply, "serialization"


def _json_reply(route: Route) -> Any:
    """Returns the type of a route's JSON reply, or None if the route does not reply with JSON.

    For a route that gives browsers a page and other clients JSON, it returns the JSON type.
    """
    reply = route.reply
    if get_origin(reply) is Streamed or Response in get_args(reply):
        return get_args(reply)[0]
    is_other = reply is type(None) or (inspect.isclass(reply) and issubclass(reply, Response))
    return None if is_other else reply


def _operation(api: str, route: Route, schemas: dict[Use, Json], components: Json) -> Json:
    name = route.handler.__name__
    topic = route.handler.__module__.rpartition(".")[2].replace("_", " ")
    operation: Json = {
        "operationId": f"{api.lower()}_{name}" if api else name,
        "summary": name.replace("_", " ").capitalize(),
        "description": inspect.getdoc(route.handler) or "",
        "tags": [f"{api}: {topic}" if api else topic],
        "security": [{"key": [scope.value]} for scope in route.scopes],
        "parameters": [
            {"name": name, "in": "path", "required": True, "schema": {"type": "string"}}
            for name in re.findall(r"\{(\w+)\}", route.path)
        ],
        "responses": {str(route.status): _success(route, schemas)},
    }
    if Response in get_args(route.reply):  # its handler picks the status
        operation["responses"]["2XX"] = _success(route, schemas)
    if route.query:
        query = components[schemas[route.query, "validation"]["$ref"].rpartition("/")[2]]
        operation["parameters"] += [
            {
                "name": name,
                "in": "query",
                "required": name in query.get("required", ()),
                "schema": property_schema,
            }
            for name, property_schema in query["properties"].items()
        ]
    if route.body:
        kinds = (JSON, *_FORM_TYPES) if issubclass(route.body, FormModel) else (JSON,)
        schema = schemas[route.body, "validation"]
        operation["requestBody"] = {"content": {kind: {"schema": schema} for kind in kinds}}
    elif route.takes_a_file:
        operation["requestBody"] = {"content": _FILE_BODIES}
    return operation


def _success(route: Route, schemas: dict[Use, Json]) -> Json:
    if reply := _json_reply(route):
        return {
            "description": "Done.",
            "content": {JSON: {"schema": schemas[reply, "serialization"]}},
        }
    if route.reply is type(None):
        return {"description": "Done."}
    kind = "text/html" if route.reply is HTMLResponse else "*/*"
    return {"description": "Done.", "content": {kind: {}}}
