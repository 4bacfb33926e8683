"""The hosted Sendara service's API, under /v1."""

from sendara.api.v1 import (
    analytics,
    automations,
    billing,
    broadcasts,
    bulk,
    contacts,
    errors,
    forms,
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
    *(send, messages, templates, uploads, test_recipients, broadcasts, automations),
    *(contacts, bulk, lists, forms, suppressions),
    *(analytics, webhooks, usage, billing, keys),
)

SURFACE = Surface([route for module in _MODULES for route in module.routes], errors.render)
