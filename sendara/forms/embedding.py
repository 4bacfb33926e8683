"""Builds a form's public URLs, and the HTML that embeds it on another site."""

from sendara.content.languages.template import escape_html
from sendara.forms.forms import Design, Form

PAGE_PATH = "/v1/public/f/{slug}"
SUBMIT_PATH = "/v1/public/forms/{slug}/submit"

_INPUTS = {
    "first_name": ("First name", "text"),
    "last_name": ("Last name", "text"),
    "phone": ("Phone, with country code", "tel"),
}


def page_url(form: Form, base_url: str) -> str:
    return base_url + PAGE_PATH.format(slug=form.slug)


def height(design: Design) -> int:
    return 340 + 84 * sum(ask.enabled for _, ask in design.asks)


def frame_code(form: Form, base_url: str) -> str:
    return (
        f'<iframe src="{page_url(form, base_url)}?embed=1" '
        f'title="{escape_html(form.design.title)}" height="{height(form.design)}" '
        'style="width:100%;max-width:28rem;border:0"></iframe>'
    )


def plain_code(form: Form, base_url: str) -> str:
    """Returns the form as unstyled HTML, which takes on the styles of the page that embeds it."""
    asked = [(name, ask) for name, ask in form.design.asks if ask.enabled]
    lines = [
        _input("email", "Email address", "email", required=True),
        *(_input(name, *_INPUTS[name], required=ask.required) for name, ask in asked),
        '<input name="website" hidden>',
        f"<button>{escape_html(form.design.button_text)}</button>",
    ]
    action = base_url + SUBMIT_PATH.format(slug=form.slug)
    return "\n  ".join([f'<form method="post" action="{action}">', *lines]) + "\n</form>"


def _input(name: str, label: str, kind: str, *, required: bool) -> str:
    return f'<label>{label} <input name="{name}" type="{kind}"{" required" * required}></label>'
