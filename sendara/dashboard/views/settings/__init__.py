"""The settings pages, which only admins can use.

Each tab has a module. `sender.py` is the first tab, and a short one to start with.
"""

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
