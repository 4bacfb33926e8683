"""Defines the validated field types of a form's design, for the API and the dashboard alike."""

from typing import Annotated

from pydantic import AfterValidator, StringConstraints

from sendara.formats.addresses import check_mailbox
from sendara.net.outbound import split_web_url

LongText = Annotated[str, StringConstraints(max_length=2000)]
SenderOrEmpty = Annotated[
    str,
    StringConstraints(max_length=255),
    AfterValidator(lambda text: text and check_mailbox(text)),
]
UrlOrEmpty = Annotated[LongText, AfterValidator(lambda text: text and split_web_url(text) and text)]
