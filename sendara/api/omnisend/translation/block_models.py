"""The request and reply models of Omnisend's blocks: delays, actions, splits and A/B tests."""

from typing import Annotated, Literal

from pydantic import Field, StringConstraints

from sendara.api.omnisend.fields import FILLED, HexId, Shape, Whole, at_most
from sendara.api.omnisend.translation.action_models import BlockAction
from sendara.api.omnisend.translation.durations import Span
from sendara.api.omnisend.translation.filters import FilterGroup
from sendara.automations.model.timing import Weekday


class Delay(Shape):
    mode: Literal["duration", "immediate", "specificTime"]
    duration: Span | None = None
    time: Annotated[str, StringConstraints(pattern="^([01][0-9]|2[0-3]):[0-5][0-9]$")] | None = None
    allowed_weekdays: list[Weekday] = []


class BlockSplit(Shape):
    filter_group: FilterGroup
    true_blocks: list["Block"] = []
    false_blocks: list["Block"] = []


class Share(Shape):
    a_blocks_percentage: Annotated[Whole, Field(ge=0, le=100)]


class AbTesting(Share):
    a_blocks: list["Block"] = []
    b_blocks: list["Block"] = []


class BlockHead(Shape):
    id: HexId | None = None
    temporary_id: Annotated[str, FILLED, at_most(36)] | None = None
    type: Literal["delay", "action", "split", "abTesting"]


class Block(BlockHead):
    delay: Delay | None = None
    action: BlockAction | None = None
    split: BlockSplit | None = None
    ab_testing: AbTesting | None = None
