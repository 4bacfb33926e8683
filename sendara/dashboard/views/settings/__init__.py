"""Settings, which are for admins."""

from sendara.dashboard.routing import views_of
from sendara.dashboard.views.settings import (
    activity,
    domains,
    keys,
    relays,
    sender,
    usage,
    users,
    webhooks,
)

views = views_of(sender, domains, relays, keys, webhooks, usage, users, activity)
