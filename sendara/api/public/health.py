"""The health check. The daemon listens only once it is ready, so any answer is a yes."""

from typing import Literal

from pydantic import BaseModel

from sendara.web.call import Call
from sendara.web.routes import PUBLIC, Routes

routes = Routes()


class Health(BaseModel):
    status: Literal["ok"] = "ok"


@routes.get("/healthz", PUBLIC)
async def check_health(call: Call) -> Health:
    return Health()
