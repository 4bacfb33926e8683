"""Automations."""

from sendara.dashboard.routing import views_of

views = views_of()
