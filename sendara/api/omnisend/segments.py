"""The route that lists segments, which are Sendara's lists. This API cannot change them."""

from sendara.accounts.keys import Scope
from sendara.api.omnisend import paging
from sendara.api.omnisend.fields import Shape, Time, hex_id
from sendara.api.omnisend.paging import DatedPageQuery, Paging
from sendara.audience.lists import lists
from sendara.core.ids import Kind
from sendara.web.request import ApiRequest
from sendara.web.routes import Routes

routes = Routes()


class ListedSegment(Shape):
    segment_id: str
    name: str
    list_id: str
    created_at: Time
    updated_at: Time


class ListedSegments(Shape):
    segments: list[ListedSegment]
    paging: Paging


@routes.get("/api/segments", Scope.READ)
async def list_segments(request: ApiRequest, query: DatedPageQuery) -> ListedSegments:
    found = await request.db.read(lists.every, request.account_id)
    page, where = paging.page_of(request.db.keyring.tokens, query, found, query.key)
    segments = [
        ListedSegment.model_construct(
            segment_id=hex_id(request, Kind.LIST, segment.id),
            name=segment.name,
            list_id=request.public_id(Kind.LIST, segment.id),
            created_at=segment.created_at,
            updated_at=segment.updated_at,
        )
        for segment in page
    ]
    return ListedSegments(segments=segments, paging=where)
