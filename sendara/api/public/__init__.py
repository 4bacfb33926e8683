"""What needs no key: the pages that mail links to, and the health check."""

from sendara.api.public import health, pages, unsubscribe
from sendara.web.routes import Surface

SURFACE = Surface([*health.routes, *unsubscribe.routes], pages.render_error)
