"""Serves the route with which `sendara doctor` checks the `public_url` setting."""

from sendara.operations.doctor import public_url
from sendara.web.request import ApiRequest
from sendara.web.routes import PUBLIC, Routes

routes = Routes()


@routes.get(public_url.PATH, PUBLIC)
async def identify_daemon(request: ApiRequest) -> public_url.Answer:
    """Lets `sendara doctor` check that the `public_url` setting leads to this installation."""
    request.reply_headers["Cache-Control"] = "no-store"
    return public_url.Answer(
        proof=public_url.proof(request.db.keyring.tokens), proxy=_proxy_status(request)
    )


def _proxy_status(request: ApiRequest) -> public_url.Proxy:
    """Returns whether the request came through no proxy, a trusted one or an untrusted one."""
    forwarded = ",".join(request.http.headers.getlist("x-forwarded-for"))
    if not forwarded:
        return "none"
    trusted_proxies = request.services.settings.server.trusted_proxies
    return "trusted" if trusted_proxies and request.client_address in forwarded else "untrusted"
