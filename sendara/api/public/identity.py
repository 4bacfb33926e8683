"""Says which daemon this is, for `sendara doctor`."""

from sendara.operations.doctor import public_url
from sendara.web.request import ApiRequest
from sendara.web.routes import PUBLIC, Routes

routes = Routes()


@routes.get(public_url.PATH, PUBLIC)
async def identify_daemon(request: ApiRequest) -> public_url.Answer:
    """`sendara doctor` asks this, to see whether `public_url` leads to the daemon beside it."""
    request.reply_headers["Cache-Control"] = "no-store"
    return public_url.Answer(
        proof=public_url.proof(request.db.keyring.tokens), proxy=_proxy(request)
    )


def _proxy(request: ApiRequest) -> public_url.Proxy:
    forwarded = ",".join(request.http.headers.getlist("x-forwarded-for"))
    if not forwarded:
        return "none"
    trusts_some = request.services.settings.server.trusted_proxies
    return "trusted" if trusts_some and request.client_address in forwarded else "untrusted"
