"""The automations' pages: the list, the overview, the editor, the runs and the simulator.

Start with `overview.py`. `drawing.py` prepares the graph, and the `_text` modules describe its
parts in plain words.
"""

from sendara.dashboard.routing import views_of
from sendara.dashboard.views.automations import editor, listing, overview, runs, simulator

# The order matters: /automations/new has to be matched before /automations/{automation}.
views = views_of(listing, editor, overview, runs, simulator)
