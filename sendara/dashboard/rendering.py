"""Renders the Jinja templates, with ui.html's macros as `ui` and the filters of `formatting`."""

from functools import cache
from typing import TYPE_CHECKING, Any

from sendara.dashboard import assets, error_messages, formatting

if TYPE_CHECKING:
    from jinja2 import Environment


def render(template: str, prefix: str, /, **values: Any) -> str:
    environment = _environment()
    values |= {"prefix": prefix, "static": prefix + assets.folder()}
    macros = environment.get_template("ui.html").make_module(values)
    return environment.get_template(template).render(values, ui=macros)


@cache
def _environment() -> "Environment":
    from jinja2 import Environment, PackageLoader, StrictUndefined, pass_context

    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )

    @pass_context
    def when(context: Any, instant: int | None, **options: bool) -> str:
        request = context["request"]
        return formatting.when(instant, request.services.clock.now(), request.zone, **options)

    def attributes(given: dict[str, object]) -> Any:
        """Turns a macro's keywords into HTML attributes: `data_x=true` gives ` data-x=""`."""
        kept = {name.replace("_", "-"): v for name, v in given.items() if v is not False}
        return environment.call_filter(
            "xmlattr", {name: "" if value is True else value for name, value in kept.items()}
        )

    environment.filters |= {**formatting.FILTERS, "when": when, "attributes": attributes}
    environment.filters["reworded"] = error_messages.of_message
    environment.tests["starts"] = lambda start, text: text.startswith(start)
    return environment
