"""Builds the few mails that Sendara writes itself. They repeat nothing that a visitor typed."""

from sendara.content.languages.languages import Language
from sendara.content.languages.template import escape_html, one_line
from sendara.content.store.contents import Body

_IGNORE = "If you did not ask for this, ignore this mail and nothing will happen."
_HTML = """<!doctype html>
<html>
<body style="margin:0;padding:32px 24px;font:16px/1.55 Arial,Helvetica,sans-serif;color:#1b1f27">
<div style="max-width:480px;margin:auto">
<p>{request}</p>
<p style="margin:28px 0"><a href="{url}" style="padding:13px 22px;border-radius:8px;
background:#2b4fd8;color:#ffffff;font-weight:bold;text-decoration:none">{button}</a></p>
<p style="color:#555d6b;font-size:14px">{ignore}</p>
</div></body></html>
"""


def confirm_signup(url: str, title: str) -> Body:
    request = f"Please confirm that you want to subscribe to “{one_line(title)}”."
    return _notice("Confirm your subscription", request, "Confirm", url)


def verify_recipient(url: str) -> Body:
    request = "Please confirm that this address may be sent test mail."
    return _notice("Verify your test address", request, "Verify", url)


def invite_user(url: str, host: str) -> Body:
    request = f"You are invited to Sendara at {host}. Choose a password to sign in."
    return _notice("Your invitation to Sendara", request, "Choose a password", url)


def _notice(subject: str, request: str, button: str, url: str) -> Body:
    return Body(
        language=Language.VERBATIM,
        subject=subject,
        html=_HTML.format(request=escape_html(request), url=url, button=button, ignore=_IGNORE),
        text=f"{request}\n\n{url}\n\n{_IGNORE}\n",
    )
