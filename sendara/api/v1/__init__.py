"""The hosted Sendara service's API, under /v1."""

from sendara.api.v1 import (
    analytics,
    automations,
    billing,
    bimi,
    broadcast_controls,
    broadcasts,
    bulk,
    contacts,
    domains,
    errors,
    feedback,
    forms,
    inbound,
    keys,
    lists,
    messages,
    send,
    suppressions,
    templates,
    test_recipients,
    uploads,
    usage,
    webhooks,
)
from sendara.web.routes import Surface

_MODULES = (
    *(send, messages, templates, uploads, test_recipients, broadcasts, broadcast_controls),
    *(automations, contacts, bulk, lists, forms, suppressions),
    *(domains, bimi, feedback, inbound),
    *(analytics, webhooks, usage, billing, keys),
)

SURFACE = Surface([route for module in _MODULES for route in module.routes], errors.render)
