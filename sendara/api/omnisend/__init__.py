"""Omnisend's Automations API, under /api. Its blocks are steps, and its segments are lists.

Start with `automations`, which has the main routes. `translation` converts their documents.
"""

from sendara.api.omnisend import (
    automations,
    block_routes,
    contacts,
    errors,
    events,
    products,
    runs,
    segments,
    templates,
)
from sendara.web.routes import Surface, routes_of

SURFACE = Surface(
    routes_of(automations, block_routes, runs, events, products, contacts, templates, segments),
    errors.render,
    errors.Problem,
    name="Omnisend",
    prefix="/api/",
    key_scheme="Omnisend-API-Key",
    check_request=errors.check_version,
    omits_nulls=True,
)
