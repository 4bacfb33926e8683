"""The pages of broadcasts and templates, and the editor that both are written in.

A broadcast is written in `drafts.py`, sent from `review.py` and reported on in `broadcasts.py`.
"""

from sendara.dashboard.routing import views_of
from sendara.dashboard.views.mail import broadcasts, controls, drafts, editor, review, templates

views = views_of(editor, drafts, review, broadcasts, controls, templates)
