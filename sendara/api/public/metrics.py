"""Serves the metrics that Prometheus scrapes. This is the one route here that needs an API key."""

from starlette.responses import Response

from sendara.accounts.keys import Scope
from sendara.operations import metrics
from sendara.web.request import ApiRequest
from sendara.web.routes import Routes

routes = Routes()


@routes.get("/metrics", Scope.READ)
async def get_metrics(request: ApiRequest) -> Response:
    """Returns the account's metrics in Prometheus's text format.

    A key of the account named `default`, unless it is a test key, also gets the metrics of the
    whole server.
    """
    text = await metrics.report(
        request.db, request.caller, request.services.settings, request.services.health_check
    )
    return Response(text, media_type=metrics.CONTENT_TYPE)
