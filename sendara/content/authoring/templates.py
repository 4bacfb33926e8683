"""Manages stored templates. Changing the content makes a new version, and old ones are kept.

A sandbox can read and send the templates of the account that it belongs to, but can change only its
own.
"""

import json
from dataclasses import dataclass
from typing import Any, NamedTuple

from pydantic import BaseModel

from sendara.accounts import sandbox
from sendara.accounts.caller import Caller
from sendara.content import plain_text
from sendara.content.authoring.markup import Markup
from sendara.content.languages import languages
from sendara.content.languages.languages import Language
from sendara.content.languages.template import (
    BODY_BOUNDS,
    SUBJECT_BOUNDS,
    TemplateError,
    Values,
    escape_html,
    no_escape,
    one_line,
    render,
)
from sendara.content.links import OWN_LINKS
from sendara.content.store.contents import Body
from sendara.core.clock import Instant
from sendara.core.errors import Code, SendaraError, not_found
from sendara.db import Row, Tx, to_json

_SELECT = """
    SELECT t.*, v.wording FROM templates t
    JOIN template_versions v ON v.template_id = t.id AND v.version = t.version"""


class Variable(BaseModel, frozen=True):
    name: str
    sample: Any = None
    default: Any = None
    required: bool = False


class TemplateVersion(BaseModel, frozen=True):
    """Holds one version of a template. If `markup` is set, `html` was compiled from `source`."""

    language: Language = Language.MUSTACHE
    subject: str | None = None
    html: str | None = None
    text: str | None = None
    markup: Markup | None = None
    source: str | None = None
    variables: tuple[Variable, ...] = ()

    def to_body(self) -> Body:
        defaults = {
            variable.name: variable.default
            for variable in self.variables
            if variable.default is not None
        }
        required = (
            variable.name
            for variable in self.variables
            if variable.required and variable.name not in defaults.keys() | OWN_LINKS
        )
        return Body(
            language=self.language,
            subject=self.subject or "",
            html=self.html,
            text=self.text,
            defaults=defaults,
            required=tuple(required),
        )


@dataclass(frozen=True, slots=True)
class StoredTemplate:
    id: int
    account_id: int
    name: str
    version: int
    is_active: bool
    content: TemplateVersion
    editor_document: Any  # kept for an editor, and never read here
    created_at: Instant
    updated_at: Instant


@dataclass(frozen=True, slots=True)
class Edit:
    """Describes a change to a template. Fields that are None, or unset in `wording`, are kept."""

    content: TemplateVersion
    name: str | None = None
    is_active: bool | None = None
    editor_document: Any = None


class Rendered(NamedTuple):
    subject: str
    html: str | None
    text: str | None


def create(tx: Tx, caller: Caller, edit: Edit) -> StoredTemplate:
    template_id = tx.insert(
        "templates",
        account_id=caller.account_id,
        name=edit.name,
        editor_document=to_json(edit.editor_document),
        created_at=tx.now,
        updated_at=tx.now,
    )
    _add_version(tx, template_id, 1, edit.content)
    return get(tx, caller.account_id, template_id)


def update(tx: Tx, caller: Caller, template_id: int, edit: Edit) -> StoredTemplate:
    old = _changeable(tx, caller, template_id)
    changes = {name: getattr(edit.content, name) for name in edit.content.model_fields_set}
    content = old.content.model_copy(update=changes)
    document = old.editor_document if edit.editor_document is None else edit.editor_document
    if (content, document) != (old.content, old.editor_document):
        _add_version(tx, template_id, old.version + 1, content)
    tx.update(
        "templates",
        template_id,
        name=edit.name or old.name,
        is_active=old.is_active if edit.is_active is None else edit.is_active,
        editor_document=to_json(document),
        updated_at=tx.now,
    )
    return get(tx, caller.account_id, template_id)


def delete(tx: Tx, caller: Caller, template_id: int) -> None:
    tx.run("DELETE FROM templates WHERE id = :id", id=_changeable(tx, caller, template_id).id)


def get(tx: Tx, account_id: int, template_id: int) -> StoredTemplate:
    row = tx.one(
        f"{_SELECT} WHERE t.id = :id AND t.account_id IN :accounts",
        id=template_id,
        accounts=sandbox.with_live(account_id),
    )
    if row is None:
        raise not_found("template")
    return _template(row)


def every(tx: Tx, account_id: int) -> list[StoredTemplate]:
    sql = f"{_SELECT} WHERE t.account_id IN :accounts ORDER BY t.id DESC"
    rows = tx.all(sql, accounts=sandbox.with_live(account_id))
    return [_template(row) for row in rows]


def versions(
    tx: Tx, account_id: int, template_id: int
) -> list[tuple[int, TemplateVersion, Instant]]:
    rows = tx.all(
        """SELECT version, wording, created_at FROM template_versions
           WHERE template_id = :id ORDER BY version DESC""",
        id=get(tx, account_id, template_id).id,
    )
    return [(row[0], TemplateVersion.model_validate_json(row[1]), row[2]) for row in rows]


def body_to_send(tx: Tx, account_id: int, template_id: int) -> Body:
    body = _usable(get(tx, account_id, template_id)).to_body()
    if not body.html and not body.text:
        raise TemplateError("template_id: this template has no body")
    return body


def preview(tx: Tx, account_id: int, template_id: int, values: Values) -> Rendered:
    content = _usable(get(tx, account_id, template_id))
    rendered = fill(content.to_body(), values)
    if content.markup and not rendered.text:
        return rendered._replace(text=plain_text.from_html(rendered.html or ""))
    return rendered


def fill(body: Body, values: Values) -> Rendered:
    """Renders a body's subject, HTML and text with the given values.

    Raises an error if a required variable is missing, or a rendering limit is exceeded.
    """
    if missing := body.missing(values):
        raise SendaraError(Code.MISSING_VARIABLE, f"{missing[0]}: this variable is required")
    values = body.with_defaults(values)

    def part(field: str, source: str | None) -> str | None:
        escape = escape_html if field == "body_html" else no_escape
        bounds = SUBJECT_BOUNDS if field == "subject" else BODY_BOUNDS
        try:
            return source and render(languages.parse(body.language, source, escape, bounds), values)
        except TemplateError as error:
            raise TemplateError(f"{field}: {error}") from None

    subject = one_line(part("subject", body.subject) or "")
    return Rendered(subject, part("body_html", body.html), part("body_text", body.text))


def _changeable(tx: Tx, caller: Caller, template_id: int) -> StoredTemplate:
    template = get(tx, caller.account_id, template_id)
    if template.account_id != caller.account_id:
        caller.require_live("change a live template")
    return template


def _usable(template: StoredTemplate) -> TemplateVersion:
    if not template.is_active:
        raise TemplateError("template_id: this template is inactive")
    if not template.content.subject:
        raise TemplateError("template_id: this template has no subject")
    return template.content


def _add_version(tx: Tx, template_id: int, version: int, content: TemplateVersion) -> None:
    sources = {
        "subject": content.subject,
        # The source first, so that a line and column are those that the author sees.
        f"body_{content.markup}": content.source,
        "body_html": content.html,
        "body_text": content.text,
    }
    for field, source in sources.items():
        try:
            languages.parse(content.language, source or "")
        except TemplateError as error:
            raise TemplateError(f"{field}: {error}") from None
    tx.insert(
        "template_versions",
        template_id=template_id,
        version=version,
        wording=content.model_dump_json(exclude_defaults=True),
        created_at=tx.now,
    )
    tx.update("templates", template_id, version=version)


def _template(row: Row) -> StoredTemplate:
    return StoredTemplate(
        id=row["id"],
        account_id=row["account_id"],
        name=row["name"],
        version=row["version"],
        is_active=bool(row["is_active"]),
        content=TemplateVersion.model_validate_json(row["wording"]),
        editor_document=json.loads(row["editor_document"]),
        created_at=row["created_at"],
        updated_at=row["updated_at"],
    )
