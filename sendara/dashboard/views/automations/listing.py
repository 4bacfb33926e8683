"""Lists the account's automations, and the recipes that a new automation can start from."""

import json
from dataclasses import dataclass
from typing import NamedTuple

from starlette.responses import Response

from sendara.accounts.users import Role
from sendara.automations import automations, dialects
from sendara.automations.flows import recipes
from sendara.automations.reporting import history, reports
from sendara.automations.store import records, runs
from sendara.automations.store.records import Automation, AutomationScope
from sendara.dashboard.paging import Paged
from sendara.dashboard.request import DashboardRequest
from sendara.dashboard.routing import Views
from sendara.dashboard.views.automations.names import Names
from sendara.dashboard.views.automations.paths import HOME, NEW
from sendara.dashboard.views.automations.step_text import STEPS, Describer
from sendara.db import Tx
from sendara.sending.streams import Counters

views = Views()

_RECIPES = {
    "welcome": "Greets each new subscriber, and follows up with those who did not click.",
    "abandoned-cart": "Reminds a shopper an hour after they left their cart, unless they order.",
    "win-back": "Writes to customers 90 days after their last order.",
    "birthday": "Sends a greeting at nine on each contact’s birthday.",
}


class Recipe(NamedTuple):
    name: str
    title: str
    about: str
    steps: list[tuple[str, str]]  # each one's type and icon


@dataclass(frozen=True, slots=True)
class Listed:
    automation: Automation
    owner: str
    triggers: list[str]
    entered: int
    under_way: int
    blocked: int
    is_held: bool
    messages: Counters


@views.get(HOME, Role.VIEWER)
async def list_automations(request: DashboardRequest, query: Paged) -> Response:
    def read(tx: Tx) -> list[Listed]:
        describer = Describer(Names.of(tx, request))
        automations_on_page = records.every(tx, AutomationScope(request.caller))[query.offset :][
            : query.limit
        ]
        return [_listed(tx, describer, automation) for automation in automations_on_page]

    page = query.of(await request.db.read(read))
    return request.page("automations/list.html", page=page, recipes=_recipes())


@views.get(NEW, Role.EDITOR)
async def choose_a_start(request: DashboardRequest) -> Response:
    return request.page("automations/new.html", recipes=_recipes())


def _listed(tx: Tx, describer: Describer, automation: Automation) -> Listed:
    return Listed(
        automation,
        owner=dialects.of(automation.api).title,
        triggers=[describer.trigger(trigger).title for trigger in automation.rules.triggers],
        entered=history.count(tx, automation),
        under_way=runs.count_live(tx, automation.id),
        blocked=sum(runs.count_blocked(tx, automation.id).values()),
        is_held=bool(automations.hold_reason(tx, automation)),
        messages=reports.messages(tx, automation),
    )


def _recipes() -> list[Recipe]:
    return [_recipe(name, about) for name, about in _RECIPES.items()]


def _recipe(name: str, about: str) -> Recipe:
    flow = json.loads(recipes.text(name))
    types = [step["type"] for step in flow["steps"]]
    return Recipe(
        name, flow["name"], about, [(step_type, STEPS[step_type].icon) for step_type in types]
    )
