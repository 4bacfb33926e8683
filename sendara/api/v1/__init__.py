"""Owns the main API, under /v1, which is compatible with the hosted Sendara service's.

The routes are grouped in `mail`, `audience`, `automations` and `account`. `fields`, `content` and
`errors` hold the models that they share. Start with `mail/send.py`.
"""

from sendara.api.v1 import errors
from sendara.api.v1.account import billing, bimi, domains, keys, usage, verification, webhooks
from sendara.api.v1.audience import (
    bulk,
    contacts,
    events,
    exports,
    forms,
    imports,
    inline_import,
    lists,
    people,
    push,
    suppressions,
)
from sendara.api.v1.automations import drip_routes, flow_runs, flows
from sendara.api.v1.mail import (
    analytics,
    broadcast_controls,
    broadcasts,
    feedback,
    inbound,
    messages,
    send,
    templates,
    test_recipients,
    uploads,
)
from sendara.web.routes import Surface, routes_of

_MODULES = (
    *(send, messages, templates, uploads, test_recipients, broadcasts, broadcast_controls),
    *(drip_routes, events, contacts, bulk, lists, forms, suppressions, push),
    *(imports, inline_import, exports, people),
    *(domains, bimi, feedback, inbound),
    *(analytics, webhooks, verification, usage, billing, keys),
)

SURFACE = Surface(routes_of(*_MODULES), errors.render, errors.ErrorEnvelope)
FLOWS = Surface(
    routes_of(flows, flow_runs), errors.render_with_field_errors, errors.FieldErrorsEnvelope
)
