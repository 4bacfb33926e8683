"""Pages the Omnisend API's listings by cursor, forwards or backwards."""

import json
from collections.abc import Callable, Iterable, Sequence
from typing import Annotated, Any, Literal, Protocol, TypeVar

from pydantic import Field

from sendara.api.omnisend.fields import Shape
from sendara.core.clock import Instant
from sendara.core.errors import SendaraError, invalid
from sendara.core.tokens import Purpose, Tokens
from sendara.db import to_json
from sendara.db.paging import Window

T = TypeVar("T")
# The values by which a row is sorted. The last of them is the row's id.
Key = tuple[Any, ...]


class _Dated(Protocol):
    @property
    def id(self) -> int: ...
    @property
    def updated_at(self) -> Instant: ...


class PageQuery(Shape):
    limit: Annotated[int, Field(ge=1, le=250)] = 100
    after: str | None = None
    before: str | None = None
    sort: Literal["createdAt"] = "createdAt"
    direction: Literal["asc", "desc"] = "desc"


class DatedPageQuery(PageQuery):
    sort: Literal["createdAt", "updatedAt"] = "createdAt"  # type: ignore[assignment]

    def key(self, item: _Dated) -> Key:
        return (item.updated_at, item.id) if self.sort == "updatedAt" else (item.id,)


class Paging(Shape):
    limit: int
    has_more: bool
    cursors: dict[str, str | None]


def page(
    tokens: Tokens, query: PageQuery, fetch: Callable[[Window], list[T]], key: Callable[[T], Key]
) -> tuple[list[T], Paging]:
    if query.after and query.before:
        raise invalid("before", "cannot be given together with after")
    is_backward = bool(query.before)
    descending = (query.direction == "desc") != is_backward
    found = fetch(Window(query.limit + 1, descending, _edge(tokens, query)))
    items, has_more = found[: query.limit], len(found) > query.limit

    def cursor(position: int, is_wanted: bool) -> str | None:
        if not (items and is_wanted):
            return None
        return tokens.sign(Purpose.CURSOR, text=to_json([query.sort, *key(items[position])]))

    onward, back = cursor(-1, has_more), cursor(0, bool(query.after or query.before))
    cursors = (
        {"after": back, "before": onward} if is_backward else {"after": onward, "before": back}
    )
    paging = Paging.model_construct(limit=query.limit, has_more=has_more, cursors=cursors)
    return items[::-1] if is_backward else items, paging


def page_of(
    tokens: Tokens, query: PageQuery, items: Iterable[T], key: Callable[[T], Key]
) -> tuple[list[T], Paging]:
    """Returns one page of a collection that is small enough to sort in memory."""

    def fetch(window: Window) -> list[T]:
        ordered: Sequence[T] = sorted(items, key=key, reverse=window.descending)
        if edge := window.after:
            ordered = [
                item
                for item in ordered
                if key(item) != edge and (key(item) < edge) == window.descending
            ]
        return list(ordered[: window.limit])

    return page(tokens, query, fetch, key)


def _edge(tokens: Tokens, query: PageQuery) -> Key | None:
    field, cursor = ("after", query.after) if query.after else ("before", query.before)
    if not cursor:
        return None
    try:
        sort, *edge = json.loads(tokens.verify(Purpose.CURSOR, cursor).text)
    except SendaraError:
        sort = None
    if sort != query.sort:
        raise invalid(field, "is not a cursor of this listing and sort order")
    return tuple(edge)
