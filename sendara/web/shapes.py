"""Describes a request or reply model as the tree of field names that its JSON can have."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, get_args, get_origin

from pydantic import AliasChoices, BaseModel, RootModel

from sendara.core.near_misses import NearMisses, words


@dataclass(eq=False)
class Shape:
    """Holds the field names of one kind of JSON object, and the shapes of its nested objects."""

    fields: dict[str, "Shape | None"] = field(default_factory=dict)
    is_free_form: bool = False  # it keeps fields of any name
    is_strict: bool = False  # its model refuses every unknown field by itself

    @cached_property
    def near_misses(self) -> NearMisses:
        return NearMisses(self.fields)

    def with_words(self, wanted: tuple[str, ...]) -> str | None:
        """Returns the first field name that contains all of the wanted words, or None."""
        return next((name for name, own in self._words.items() if own.issuperset(wanted)), None)

    @cached_property
    def _words(self) -> dict[str, frozenset[str]]:
        return {name: frozenset(words(name)) for name in self.fields}

    def paths(self) -> Iterator[tuple[str, str]]:
        """Yields the name and the path of every field at any depth, the shallowest first."""
        waiting, seen = [("", self)], {self}
        for prefix, shape in waiting:
            for name, inner in shape.fields.items():
                yield name, prefix + name
                if inner and inner not in seen:
                    seen.add(inner)
                    waiting.append((f"{prefix}{name}.", inner))


_known: dict[type[BaseModel], Shape] = {}


def of(annotation: Any) -> Shape | None:
    """Returns the shape of the first model in a type such as `list[Step] | None`."""
    if get_origin(annotation) is dict:
        return None
    if not (isinstance(annotation, type) and issubclass(annotation, BaseModel)):
        return next(filter(None, map(of, get_args(annotation))), None)
    if issubclass(annotation, RootModel):
        return None
    if annotation not in _known:
        _build_shape(annotation)
    return _known[annotation]


def _build_shape(model: type[BaseModel]) -> None:
    """Builds a model's shape and caches it.

    The shape is cached before its fields are filled in, since a model can contain itself.
    """
    model.model_rebuild()
    extra = model.model_config.get("extra")
    shape = _known[model] = Shape(is_free_form=extra == "allow", is_strict=extra == "forbid")
    for name, info in model.model_fields.items():
        alias = info.validation_alias or name
        for json_name in alias.choices if isinstance(alias, AliasChoices) else [alias]:
            shape.fields[str(json_name)] = of(info.annotation)
