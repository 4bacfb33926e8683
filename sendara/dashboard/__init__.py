"""The dashboard: the web pages on which a team runs Sendara.

Its views call the same domain functions as the APIs do. Start with `routing.py`, which shows how a
view is declared, and `serving.py`, which runs a view. The pages are in `views/` and `templates/`.
"""

from sendara.dashboard import assets, serving
from sendara.dashboard.views import VIEWS
from sendara.web.routes import Surface

SURFACE = Surface(
    [*assets.routes, *map(serving.route_of, VIEWS)], serving.render_error, has_cookies=True
)
