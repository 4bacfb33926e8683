"""Defines the validated field types of a domain, for the API and the dashboard alike."""

from typing import Annotated

from pydantic import AfterValidator, StringConstraints

from sendara.formats.addresses import check_domain


def _one_line(name: str) -> str:
    if not name.isprintable():
        raise ValueError("must be one line")
    return name.strip()


FromName = Annotated[str, StringConstraints(max_length=200), AfterValidator(_one_line)]
DomainName = Annotated[
    str,
    StringConstraints(max_length=200),
    AfterValidator(lambda text: check_domain(text.strip().removesuffix("."))),
]
