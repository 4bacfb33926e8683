"""The views, a module or a package for each part of the menu."""

from sendara.dashboard.routing import views_of
from sendara.dashboard.views import (
    audience,
    automations,
    forms,
    home,
    mail,
    messages,
    profile,
    received,
    settings,
    signing_in,
)

VIEWS = views_of(
    signing_in, profile, home, audience, mail, automations, forms, messages, received, settings
)
