"""Loads the starter designs for a new email, from the files in dashboard/designs."""

from importlib.resources import files
from typing import NamedTuple

from sendara.content.authoring.editor_content import EditorContent, Format
from sendara.core.errors import not_found


class Design(NamedTuple):
    title: str
    about: str
    file: str


DESIGNS = {
    "letter": Design("Letter", "Plain text, as from one person to another.", "letter.md"),
    "newsletter": Design("Newsletter", "A lead story and a few links.", "newsletter.md"),
    "announcement": Design("Announcement", "One piece of news, and a button.", "announcement.mjml"),
    "digest": Design("Digest", "Several things, in columns that stack on a phone.", "digest.mjml"),
}


def load(name: str) -> EditorContent:
    if name not in DESIGNS:
        raise not_found("design")
    file = DESIGNS[name].file
    source = files("sendara.dashboard").joinpath("designs", file).read_text(encoding="utf-8")
    return EditorContent(
        format=Format.MJML if file.endswith(".mjml") else Format.MARKDOWN, source=source
    )
