"""Signup forms."""

from sendara.dashboard.routing import Views

views = Views()
