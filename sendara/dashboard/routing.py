"""A view is declared once, with the least role that may use it.

    @views.post("/lists/{list}", Role.EDITOR, on_fault=show_list)
    async def save_list(request: DashboardRequest, body: ListForm) -> Response: ...

A handler's `body` and `query` parameters name its models. If it is refused, `on_fault` draws the
page that had the form again, with what was typed and the messages. A path's ids are named after
their kind, which is how `Visit.id` and the test that walks every view find them.
"""

from collections.abc import Callable
from dataclasses import dataclass
from types import ModuleType
from typing import TypeVar, get_type_hints

from pydantic import BaseModel

from sendara.accounts.users import Role
from sendara.web.routes import MEGABYTE, Handler

H = TypeVar("H", bound=Handler)

ANYONE = None  # for the views that sign in


@dataclass(frozen=True)
class View:
    method: str
    path: str
    role: Role | None
    handler: Handler
    body: type[BaseModel] | None
    query: type[BaseModel] | None
    on_fault: "View | None"
    max_body: int


class Views(list[View]):
    def get(self, path: str, role: Role | None) -> Callable[[H], H]:
        return self._declare("GET", path, role, None, 0)

    def post(
        self,
        path: str,
        role: Role | None,
        *,
        on_fault: Handler | None = None,
        max_body: int = MEGABYTE,
    ) -> Callable[[H], H]:
        fallback = on_fault and _view("GET", path, role, on_fault, None, 0)
        return self._declare("POST", path, role, fallback, max_body)

    def _declare(
        self, method: str, path: str, role: Role | None, on_fault: View | None, max_body: int
    ) -> Callable[[H], H]:
        def register(handler: H) -> H:
            self.append(_view(method, path, role, handler, on_fault, max_body))
            return handler

        return register


def views_of(*modules: ModuleType) -> Views:
    return Views(view for module in modules for view in module.views)


def _view(
    method: str,
    path: str,
    role: Role | None,
    handler: Handler,
    on_fault: View | None,
    max_body: int,
) -> View:
    hints = get_type_hints(handler)
    return View(
        method, path, role, handler, hints.get("body"), hints.get("query"), on_fault, max_body
    )
