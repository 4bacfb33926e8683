"""The pages that a team runs Sendara from. A view calls the same functions as the APIs do."""

from sendara.dashboard import assets, serving
from sendara.dashboard.views import VIEWS
from sendara.web.routes import Surface

SURFACE = Surface(
    [*assets.routes, *map(serving.route_of, VIEWS)], serving.render_error, has_cookies=True
)
