"""Declares the dashboard's views, each with its path and the least role that may use it.

    @views.post("/lists/{list}", Role.EDITOR, on_error=show_list)
    async def save_list(request: DashboardRequest, body: ListForm) -> Response: ...

The annotations of a handler's `body` and `query` parameters are the models for its input. If a post
is refused, the `on_error` view renders the form's page again, with the user's input and the errors.
An id in a path is named after its kind, so that `DashboardRequest.id` and the tests can find it.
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
    on_error: "View | None"
    max_body: int


class Views(list[View]):
    def get(self, path: str, role: Role | None) -> Callable[[H], H]:
        return self._declare("GET", path, role, None, 0)

    def post(
        self,
        path: str,
        role: Role | None,
        *,
        on_error: Handler | None = None,
        max_body: int = MEGABYTE,
    ) -> Callable[[H], H]:
        fallback = on_error and _view("GET", path, role, on_error, None, 0)
        return self._declare("POST", path, role, fallback, max_body)

    def _declare(
        self, method: str, path: str, role: Role | None, on_error: View | None, max_body: int
    ) -> Callable[[H], H]:
        def register(handler: H) -> H:
            self.append(_view(method, path, role, handler, on_error, max_body))
            return handler

        return register


def views_of(*modules: ModuleType) -> Views:
    return Views(view for module in modules for view in module.views)


def _view(
    method: str,
    path: str,
    role: Role | None,
    handler: Handler,
    on_error: View | None,
    max_body: int,
) -> View:
    hints = get_type_hints(handler)
    return View(
        method, path, role, handler, hints.get("body"), hints.get("query"), on_error, max_body
    )
