"""Holds a mail as it is in an editor: a subject, and a source in Markdown, HTML or MJML."""

from enum import StrEnum
from typing import Self

from pydantic import BaseModel

from sendara.content.authoring import markup
from sendara.content.authoring.markup import Markup
from sendara.content.authoring.templates import TemplateVersion
from sendara.content.languages import languages
from sendara.content.languages.languages import Language
from sendara.content.languages.template import TemplateError, one_line
from sendara.content.render import layout
from sendara.content.store.contents import Body
from sendara.core.errors import FieldError, InvalidFieldsError, invalid

_MAX_MARKUP = 200_000


class Format(StrEnum):
    MARKDOWN = "markdown"
    HTML = "html"
    MJML = "mjml"

    @property
    def markup(self) -> Markup | None:
        return None if self is Format.HTML else Markup(self)


class EditorContent(BaseModel, frozen=True):
    language: Language = Language.MUSTACHE
    subject: str = ""
    preview_text: str = ""  # the preheader, which an inbox shows after the subject
    format: Format = Format.MARKDOWN
    source: str = ""
    text: str = ""  # empty, if it is to be derived

    @classmethod
    def of(cls, content: TemplateVersion | Body) -> Self:
        kind, source = (
            (content.markup, content.source)
            if isinstance(content, TemplateVersion)
            else (None, None)
        )
        return cls(
            language=content.language if content.language.is_liquid else Language.MUSTACHE,
            subject=content.subject or "",
            format=Format(kind or Format.HTML),
            source=source or content.html or "",
            text=content.text or "",
        )

    @property
    def parts(self) -> dict[str, str]:
        return {name: getattr(self, name) for name in ("subject", "preview_text", "source", "text")}

    async def to_version(self) -> TemplateVersion:
        """Compiles the editor's content into a template version, or raises field errors.

        Empty parts are allowed, since the author may not have finished.
        """
        self._check_tags()
        html, kind = self.source if self.source.strip() else None, self.format.markup
        if html and kind:
            if len(html) > _MAX_MARKUP:
                raise invalid("source", f"must have at most {_MAX_MARKUP:,} characters")
            html = await markup.to_html(kind, html, "source")
        return TemplateVersion(
            language=self.language,
            subject=one_line(self.subject) or None,
            html=html and layout.with_preheader(self.language, html, self.preview_text),
            text=self.text if self.text.strip() else None,
            markup=kind if html else None,
            source=self.source if html and kind else None,
        )

    async def to_body(self) -> Body:
        """Compiles the editor's content for sending, which requires a subject and a body."""
        version = await self.to_version()
        needed = {"subject": version.subject, "source": version.html or version.text}
        if errors := [
            FieldError(name, "is required") for name, given in needed.items() if not given
        ]:
            raise InvalidFieldsError(errors)
        return version.to_body()

    def _check_tags(self) -> None:
        errors = []
        for name, source in self.parts.items():
            try:
                languages.parse(self.language, source)
            except TemplateError as error:
                errors.append(FieldError(name, f"has a fault in a tag: {error}"))
        if errors:
            raise InvalidFieldsError(errors)
