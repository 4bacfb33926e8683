"""Says which daemon this is, for `sendara doctor`."""

from sendara.operations.doctor import public_url
from sendara.web.request import Call
from sendara.web.routes import PUBLIC, Routes

routes = Routes()


@routes.get(public_url.PATH, PUBLIC)
async def identify_daemon(call: Call) -> public_url.Answer:
    """`sendara doctor` asks this, to see whether `public_url` leads to the daemon beside it."""
    call.reply_headers["Cache-Control"] = "no-store"
    return public_url.Answer(proof=public_url.proof(call.db.keyring.tokens), proxy=_proxy(call))


def _proxy(call: Call) -> public_url.Proxy:
    forwarded = ",".join(call.request.headers.getlist("x-forwarded-for"))
    if not forwarded:
        return "none"
    trusts_some = call.services.settings.server.trusted_proxies
    return "trusted" if trusts_some and call.client_address in forwarded else "untrusted"
