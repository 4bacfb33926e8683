"""What needs no key: signup forms, the pages that mail links to, and the health check."""

from sendara.api.public import health, pages, signup, tracking, unsubscribe, verification
from sendara.api.v1.errors import ErrorEnvelope
from sendara.web.routes import Surface, routes_of

_MODULES = (tracking, unsubscribe, signup, verification, health)

SURFACE = Surface(routes_of(*_MODULES), pages.render_error, ErrorEnvelope)
