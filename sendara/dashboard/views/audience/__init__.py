"""Contacts, lists and segments, imports and suppressions."""

from sendara.dashboard.routing import views_of
from sendara.dashboard.views.audience import (
    bulk,
    contact,
    contact_form,
    contacts,
    import_steps,
    imports,
    lists,
    people,
    suppressions,
)

views = views_of(
    contacts, bulk, contact, contact_form, people, lists, imports, import_steps, suppressions
)
