"""Lists what users' programs can rely on: routes, commands and settings, one fact to a line.

A release may add facts. It may drop only requirements, which are the lines that start with "needs".
"""

import click

from sendara.api.reference import DESCRIBED
from sendara.config.loading import setting_keys
from sendara.daemon import SURFACES
from sendara.web import openapi
from sendara_cli.main import cli

_GROUPS = ("all", "any", "not")  # they hold more of what stands beside them


def facts():
    document = openapi.document(DESCRIBED, "https://mail.acme.test")
    lines = [*_access(), *_fields(document), *_commands(cli, "sendara")]
    return sorted({*lines, *(f"setting {key}" for key in setting_keys())})


def _access():
    for route in (route for one in SURFACES if not one.has_cookies for route in one.routes):
        name = f"route {route.method} {route.path}"
        yield f"{name} answers {route.status}"
        for who in filter(None, (*(route.scopes or ["anyone"]), route.permission)):
            yield f"{name} is for {who}"


def _fields(document):
    schemas = document["components"]["schemas"]
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            name = f"{method.upper()} {path}"
            for one in (one for one in operation["parameters"] if one["in"] == "query"):
                yield from _shape(f"query {name} {one['name']}", one["schema"], schemas)
                if one["required"]:
                    yield f"needs query {name} {one['name']}"
            [reply, *_] = operation["responses"].values()
            for word, holder in (("body", operation.get("requestBody", {})), ("reply", reply)):
                if json := holder.get("content", {}).get("application/json"):
                    yield from _shape(f"{word} {name} $", json["schema"], schemas)


def _shape(place, schema, schemas, within=()):
    """Describes a schema by the paths of its fields, since the names of models may change."""
    if name := schema.get("$ref", "").rpartition("/")[2]:
        if name not in within:
            yield from _shape(place, schemas[name], schemas, (*within, name))
        return
    for choice in schema.get("anyOf", []) + schema.get("oneOf", []):
        yield from _shape(place, choice, schemas, within)
    values = schema.get("enum") or ([schema["const"]] if "const" in schema else [])
    yield from (f"{place} = {value}" for value in values)
    is_plain = not values and not schema.keys() & {"anyOf", "oneOf", "properties"}
    if is_plain and schema.get("type") != "null":
        yield f"{place} : {schema.get('type', 'any')}"
    for field, inner in schema.get("properties", {}).items():
        if field in _GROUPS:
            yield f"{place}.{field} : conditions"
        else:
            yield from _shape(f"{place}.{field}", inner, schemas, within)
        if place.startswith("body") and place.endswith("$") and field in schema.get("required", ()):
            yield f"needs {place}.{field}"
    if "items" in schema:
        yield from _shape(f"{place}[]", schema["items"], schemas, within)


def _commands(command, name):
    yield f"command {name}"
    arguments = [one for one in command.params if isinstance(one, click.Argument)]
    for one in command.params:
        labels = [f"argument {arguments.index(one) + 1}"] if one in arguments else one.opts
        for label in [*labels, *one.secondary_opts]:
            yield f"command {name} {label}" + " (a switch)" * getattr(one, "is_flag", False)
            yield from (f"command {name} {label} = {c}" for c in getattr(one.type, "choices", ()))
        if one.required:
            yield f"needs command {name} {labels[0]}"
    if isinstance(command, click.Group):
        context = click.Context(command)
        for inner in command.list_commands(context):
            yield from _commands(command.get_command(context, inner), f"{name} {inner}")
