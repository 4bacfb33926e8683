"""Serves the health check. The daemon starts listening only when it is ready for requests."""

from typing import Literal

from pydantic import BaseModel

from sendara.web.request import ApiRequest
from sendara.web.routes import PUBLIC, Routes

routes = Routes()


class HealthCheck(BaseModel):
    status: Literal["ok"] = "ok"


@routes.get("/healthz", PUBLIC)
async def check_health(request: ApiRequest) -> HealthCheck:
    """Returns 200 if the server is healthy.

    The reply is 503 while the database cannot be written, or while a background job has stopped or
    keeps failing.
    """
    await request.services.health_check.check()
    return HealthCheck()
