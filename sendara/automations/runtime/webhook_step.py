"""Executes the step that calls a URL. The call is only queued, and cannot fail the run."""

from collections.abc import Sequence
from urllib.parse import quote_plus

from sendara.automations.model.graph import WebhookStep
from sendara.automations.runtime import variables
from sendara.automations.runtime.step_context import StepContext
from sendara.automations.store.run_log import LogRow, Outcome
from sendara.automations.store.runs import Run
from sendara.content.languages import languages
from sendara.content.languages.languages import Language
from sendara.content.languages.template import Escape, escape_html, escape_json, no_escape, render
from sendara.db import in_time
from sendara.webhooks import step_requests
from sendara.webhooks.step_requests import Target

_DEFAULT_BODY = """{"flow": {{ flow | json }}, "step": {{ step | json }}, "contact": {\
"id": "{{ contact.id }}", "email": {{ contact.email | json }}, \
"first_name": "{{ contact.first_name }}", "last_name": "{{ contact.last_name }}", \
"tags": {{ contact.tags | json }}, "attributes": {{ contact.attributes | json }}}, \
"event": {{ event | json }}}"""
# By a part of the content type; "ml" is for both XML and HTML.
_ESCAPES: dict[str, Escape] = {"json": escape_json, "urlencoded": quote_plus, "ml": escape_html}


def call(context: StepContext, step: WebhookStep, batch: Sequence[Run]) -> None:
    if step.url is None:
        context.skip([run.id for run in batch], "not_ready")
        return
    target = Target(step.url, step.method, step.headers)
    language, source = (step.language, step.body) if step.body else (Language.LIQUID, _DEFAULT_BODY)
    escape = next(
        (escaper for part, escaper in _ESCAPES.items() if part in target.content_type), no_escape
    )
    template = languages.parse(language, "" if step.method == "GET" else source, escape)
    values = variables.for_runs(context, language, [source], batch)
    bodies = {run.id: render(template, values[run.id]) for run in in_time(batch)}
    ids = step_requests.queue(
        context.tx, context.owner, context.step.id, target, list(bodies.values())
    )
    context.go_on(
        [
            LogRow(run, Outcome.CALLED, call_id=call_id)
            for run, call_id in zip(bodies, ids, strict=True)
        ]
    )
