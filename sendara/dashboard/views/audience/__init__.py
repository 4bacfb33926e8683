"""The audience's pages: contacts, lists and segments, imports and suppressions.

Start with `contacts.py`, the searchable table, and `contact.py`, the page of one contact.
"""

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
