"""The hosted Sendara service's API, under /v1."""

from sendara.api.v1 import (
    automations,
    broadcasts,
    bulk,
    contacts,
    errors,
    keys,
    lists,
    messages,
    send,
    suppressions,
)
from sendara.web.routes import Surface

_MODULES = (send, messages, suppressions, broadcasts, contacts, bulk, lists, automations, keys)

SURFACE = Surface([route for module in _MODULES for route in module.routes], errors.render)
