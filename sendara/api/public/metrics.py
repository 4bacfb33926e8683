"""The figures that Prometheus scrapes. Unlike its neighbours, it needs a key."""

from starlette.responses import Response

from sendara.accounts.keys import Scope
from sendara.operations import metrics
from sendara.web.request import ApiRequest
from sendara.web.routes import Routes

routes = Routes()


@routes.get("/metrics", Scope.READ)
async def get_metrics(request: ApiRequest) -> Response:
    """The account's figures. A live key of the account `default` also gets the server's."""
    text = await metrics.report(
        request.db, request.caller, request.services.settings, request.services.vitals
    )
    return Response(text, media_type=metrics.CONTENT_TYPE)
