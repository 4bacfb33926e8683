"""The hosted Sendara service's API, under /v1."""

from sendara.api.v1 import (
    account,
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
    events,
    exports,
    feedback,
    flow_runs,
    flows,
    forms,
    imports,
    inbound,
    inline_import,
    keys,
    lists,
    messages,
    people,
    push,
    send,
    suppressions,
    templates,
    test_recipients,
    uploads,
    usage,
    webhooks,
)
from sendara.web.routes import Surface, routes_of

_MODULES = (
    *(send, messages, templates, uploads, test_recipients, broadcasts, broadcast_controls),
    *(automations, events, contacts, bulk, lists, forms, suppressions, push),
    *(imports, inline_import, exports, people),
    *(domains, bimi, feedback, inbound),
    *(analytics, webhooks, account, usage, billing, keys),
)

SURFACE = Surface(routes_of(*_MODULES), errors.render, errors.ErrorEnvelope)
FLOWS = Surface(routes_of(flows, flow_runs), errors.render_with_faults, errors.FaultsEnvelope)
