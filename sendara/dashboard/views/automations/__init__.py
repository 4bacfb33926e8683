"""Automations."""

from sendara.dashboard.routing import views_of
from sendara.dashboard.views.automations import editor, listing, overview, runs, simulator

# /automations/new and its like have to come before /automations/{automation}.
views = views_of(listing, editor, overview, runs, simulator)
