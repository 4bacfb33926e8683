"""The views, a module or a package for each part of the menu."""

from sendara.dashboard.routing import views_of
from sendara.dashboard.views import automations, forms, home, profile, settings, signing_in

VIEWS = views_of(signing_in, profile, home, automations, forms, settings)
