"""The health check. The daemon listens only once it is ready."""

from typing import Literal

from pydantic import BaseModel

from sendara.web.request import ApiRequest
from sendara.web.routes import PUBLIC, Routes

routes = Routes()


class Health(BaseModel):
    status: Literal["ok"] = "ok"


@routes.get("/healthz", PUBLIC)
async def check_health(request: ApiRequest) -> Health:
    """It is a 503 while the database cannot be written, or a loop has died or keeps failing."""
    await request.services.vitals.check()
    return Health()
