"""The contact fields that both events and the contact routes accept."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from sendara.api.omnisend.fields import Shape, at_most, check_date, formatted
from sendara.api.v1.fields import JsonObject

# These are stored as attributes, under the same names.
ATTRIBUTES = (
    "address",
    "city",
    "state",
    "country",
    "countryCode",
    "postalCode",
    "gender",
    "birthdate",
)

_Name = Annotated[str, at_most(50)]
_Place = Annotated[str, at_most(100)]


class ProfileFields(Shape):
    first_name: _Name | None = None
    last_name: _Name | None = None
    address: Annotated[str, at_most(500)] | None = None
    city: _Place | None = None
    state: _Place | None = None
    country: _Place | None = None
    country_code: Annotated[str, Field(pattern="^([A-Za-z]{2})?$")] | None = None
    postal_code: Annotated[str, at_most(20)] | None = None
    gender: Literal["m", "f", ""] | None = None
    birthdate: (
        Annotated[str, AfterValidator(formatted(lambda text: text and check_date(text)))] | None
    ) = None
    tags: Annotated[list[Annotated[str, at_most(250)]], Field(max_length=100)] | None = None
    custom_properties: JsonObject | None = None

    def profile_fields(self, *, can_clear: bool) -> dict[str, Any]:
        """Returns the given names, tags and attributes as arguments for a `Profile`.

        An empty text is ignored, because shops send it for values that they do not know. With
        `can_clear`, as in a PATCH, it clears the field instead.
        """
        if self.model_fields_set <= {"id", "email", "phone"}:  # as in most events
            return {}
        given = self.model_dump(exclude_none=True, exclude={"custom_properties", "tags"})
        if not can_clear:
            given = {name: value for name, value in given.items() if value}
        own = {name: given[name] or None for name in ATTRIBUTES if name in given}
        return {
            "first_name": given.get("firstName"),
            "last_name": given.get("lastName"),
            "tags": self.tags or (),
            "attributes": (self.custom_properties or {}) | own,
        }
