"""Settings, which are for admins."""

from sendara.dashboard.routing import views_of
from sendara.dashboard.views.settings import activity, users

views = views_of(users, activity)
