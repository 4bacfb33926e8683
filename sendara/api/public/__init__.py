"""What needs no key: signup forms, the pages that mail links to, and the health check."""

from sendara.api.public import health, pages, signup, tracking, unsubscribe, verification
from sendara.web.routes import Surface

_MODULES = (tracking, unsubscribe, signup, verification, health)

SURFACE = Surface([route for module in _MODULES for route in module.routes], pages.render_error)
