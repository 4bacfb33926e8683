"""The dashboard's views, with a module or a package for each item of the menu.

`VIEWS` lists them all. `forms.py` is a short example to start with.
"""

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
