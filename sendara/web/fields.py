"""Defines the validated field types that the APIs and the dashboard's forms share."""

from typing import Annotated

from pydantic import AfterValidator, StringConstraints

from sendara.formats.addresses import check_email, check_mailbox, check_phone


def _not_blank(text: str) -> str:
    if not text.strip():
        raise ValueError("must not be blank")
    return text.strip()


Text = Annotated[str, StringConstraints(max_length=255)]
Name = Annotated[Text, AfterValidator(_not_blank)]
Email = Annotated[str, AfterValidator(check_email)]
EmailOrEmpty = Annotated[str, AfterValidator(lambda text: text and check_email(text))]
PhoneOrEmpty = Annotated[str, AfterValidator(lambda text: text and check_phone(text))]
Sender = Annotated[str, StringConstraints(max_length=1000), AfterValidator(check_mailbox)]
Subject = Annotated[str, StringConstraints(max_length=2000)]
BodyText = Annotated[str, StringConstraints(max_length=2_000_000)]
MarkupText = Annotated[str, StringConstraints(max_length=200_000)]
