"""Broadcasts and templates, and the editor that both are written in."""

from sendara.dashboard.routing import views_of
from sendara.dashboard.views.mail import broadcasts, controls, drafts, editor, review, templates

views = views_of(editor, drafts, review, broadcasts, controls, templates)
