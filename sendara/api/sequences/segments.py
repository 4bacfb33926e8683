"""Serves the Sequences API's read-only segment routes, which show every list as a segment."""

from sendara.accounts.keys import Permission
from sendara.api.sequences import errors, subscribers
from sendara.api.sequences.fields import PageNumber, number_in
from sendara.api.sequences.subscribers import Subscribers
from sendara.api.v1.fields import Model
from sendara.audience.lists import lists
from sendara.audience.lists.lists import ContactList
from sendara.audience.lists.search import Search
from sendara.core.ids import Kind
from sendara.db import Tx
from sendara.web.request import ApiRequest
from sendara.web.routes import Routes

routes = Routes()


class Segment(Model):
    id: int
    name: str
    description: str
    list_id: str


class Segments(Model):
    segments: list[Segment]


class SegmentPage(Subscribers):
    segment: Segment


@routes.get("/api/v1/segments", Permission.SUBSCRIBERS_READ)
async def list_segments(request: ApiRequest) -> Segments:
    found = await request.db.read(lists.every, request.account_id)
    return Segments(segments=[_segment(request, segment) for segment in reversed(found)])


@routes.get("/api/v1/segments/{id}", Permission.SUBSCRIBERS_READ)
async def get_segment(request: ApiRequest, query: PageNumber) -> SegmentPage:
    def read(tx: Tx) -> SegmentPage:
        found = lists.find(tx, request.account_id, number_in(request.path("id")) or 0)
        if found is None:
            raise errors.missing("Segment")
        page = subscribers.page(tx, request.account_id, Search(on_list=found), query.number)
        return SegmentPage(segment=_segment(request, found), **dict(page))

    return await request.db.read(read)


def _segment(request: ApiRequest, source: ContactList) -> Segment:
    description = "A static list." if source.rules is None else "A dynamic list."
    list_id = request.public_id(Kind.LIST, source.id)
    return Segment(id=source.id, name=source.name, description=description, list_id=list_id)
