"""The dialect of /v1/flows. A flow can use everything that the engine can do."""

from typing import get_args

from sendara.automations.dialects.capabilities import (
    ANY_UNIT,
    DURATION,
    Capabilities,
    ConditionSupport,
    Form,
    Limit,
    free,
)
from sendara.automations.dialects.dialect import Dialect
from sendara.automations.flows import document
from sendara.automations.model.conditions import PropertyOp
from sendara.automations.model.graph import Part
from sendara.automations.model.outline import FORKS

API = "flows"

_ANY_DURATION = Limit(units=("seconds", *ANY_UNIT), mixes_units=True)
_BEFORE_A_RUN = ConditionSupport(
    properties=True,
    contact=True,
    depth=100,
    negates=("was", "contact", "group", *get_args(PropertyOp)),
)
_IN_A_RUN = _BEFORE_A_RUN.model_copy(
    update={"messages": ("any", "previous", "step"), "links": True}
)
_LIMITS = {
    **dict.fromkeys(("after", "quiet_time", "min_gap"), _ANY_DURATION),
    **dict.fromkeys(("filter", "audience"), Limit(support=_BEFORE_A_RUN)),
    "condition": Limit(support=_IN_A_RUN),
}
_BLANKS: dict[str, dict[str, object]] = {
    "email": {"body_markdown": ""},
    "wait": {"days": 1},
    "split": {"percent": 50},
}


def _all_of(model: type[Part], *excluded: str) -> dict[str, Limit]:
    names = model.model_fields.keys() - {"type", "key", "next", "otherwise", *excluded}
    return free(*sorted(names)) | {name: _LIMITS[name] for name in names & _LIMITS.keys()}


def _step(name: str) -> Form:
    fields = _all_of(document.STEPS[name]) | ({DURATION: _ANY_DURATION} if name == "wait" else {})
    return Form(fields=fields, blank=_BLANKS.get(name, {}))


def _trigger(name: str) -> Form:
    excluded = () if name in ("event", "segment_entered") else ("filter",)
    return Form(fields=_all_of(document.TRIGGERS[name], *excluded), is_single=name == "birthday")


class Flows(Dialect):
    api = API
    title = "Flow"
    address = "/v1/flows"
    capabilities = Capabilities(
        owner="a flow",
        steps={name: _step(name) for name in document.STEPS},
        triggers={name: _trigger(name) for name in document.TRIGGERS},
        exits={name: _trigger(name) for name in document.TRIGGERS if name not in document.NO_EXITS},
        settings=_all_of(document.Head),
        needs_step=True,
        mixes_waits=True,
        joining=FORKS,
        jumps=True,
        names_others=True,
    )
    takes_existing = True
    ends_runs = True
