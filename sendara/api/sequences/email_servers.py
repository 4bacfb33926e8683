"""The route that lists email servers, which are Sendara's relays. This API cannot change them."""

from sendara.accounts.keys import Permission
from sendara.api.sequences.fields import Offsets
from sendara.api.v1.fields import Model
from sendara.delivery.relays import relays
from sendara.web.request import ApiRequest
from sendara.web.routes import Routes

routes = Routes()


class EmailServer(Model):
    id: int
    label: str
    vendor: str
    active: bool = True
    use_for_sequences: bool


class EmailServers(Model):
    data: list[EmailServer]
    total: int


@routes.get("/api/v1/email_servers", Permission.SEQUENCES_READ)
async def list_email_servers(request: ApiRequest, query: Offsets) -> EmailServers:
    ids = {name: number for number, name in (await request.db.read(relays.names)).items()}
    servers = [
        EmailServer(
            id=ids[relay.name],
            label=relay.name,
            vendor=relay.provider or relay.type,
            use_for_sequences=relay.lane != "priority",
        )
        for relay in sorted(request.services.settings.relays, key=lambda relay: ids[relay.name])
    ]
    return EmailServers(data=query.of(servers), total=len(servers))
