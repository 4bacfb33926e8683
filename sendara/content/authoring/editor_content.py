"""A mail as its author has it in an editor: a subject, and a source in one of three formats."""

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

_LONGEST_MARKUP = 200_000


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
    def of(cls, words: TemplateVersion | Body) -> Self:
        kind, source = (
            (words.markup, words.source) if isinstance(words, TemplateVersion) else (None, None)
        )
        return cls(
            language=words.language if words.language.is_liquid else Language.MUSTACHE,
            subject=words.subject or "",
            format=Format(kind or Format.HTML),
            source=source or words.html or "",
            text=words.text or "",
        )

    @property
    def parts(self) -> dict[str, str]:
        return {name: getattr(self, name) for name in ("subject", "preview_text", "source", "text")}

    async def to_wording(self) -> TemplateVersion:
        """Raises with each fault at its part. One that is empty is no fault yet."""
        self._check_tags()
        html, kind = self.source if self.source.strip() else None, self.format.markup
        if html and kind:
            if len(html) > _LONGEST_MARKUP:
                raise invalid("source", f"must have at most {_LONGEST_MARKUP:,} characters")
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
        """For sending."""
        wording = await self.to_wording()
        needed = {"subject": wording.subject, "source": wording.html or wording.text}
        if faults := [
            FieldError(name, "is required") for name, given in needed.items() if not given
        ]:
            raise InvalidFieldsError(faults)
        return wording.to_body()

    def _check_tags(self) -> None:
        faults = []
        for name, source in self.parts.items():
            try:
                languages.parse(self.language, source)
            except TemplateError as error:
                faults.append(FieldError(name, f"has a fault in a tag: {error}"))
        if faults:
            raise InvalidFieldsError(faults)
