"""Owns the routes outside the three APIs: signup forms, the links in mail, health and metrics.

Start with `unsubscribe` for a typical page, or with `tracking` for opens and clicks. `pages`
renders the HTML in `templates/`.
"""

from sendara.api.public import (
    health,
    identity,
    metrics,
    pages,
    signup,
    tracking,
    unsubscribe,
    verification,
)
from sendara.api.v1.errors import ErrorEnvelope
from sendara.web.routes import Surface, routes_of

_MODULES = (tracking, unsubscribe, signup, verification, health, metrics, identity)

SURFACE = Surface(routes_of(*_MODULES), pages.render_error, ErrorEnvelope)
