"""What each API can express of the engine's graph, and its rules for changing an automation.

The APIs build their automations with these modules, and the dashboard's editor keeps to them. The
engine knows nothing of them. Start with `dialect`, the base class, and `capabilities`.
"""

from sendara.automations.dialects.dialect import Dialect
from sendara.automations.dialects.drips import Drips
from sendara.automations.dialects.flows import Flows
from sendara.automations.dialects.omnisend import Omnisend
from sendara.automations.dialects.sequences import Sequences

_BY_API = {dialect.api: dialect for dialect in (Flows(), Drips(), Sequences(), Omnisend())}


def of(api: str) -> Dialect:
    return _BY_API[api]
