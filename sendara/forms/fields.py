"""The kinds of value that a form's design takes, from the API and the dashboard alike."""

from typing import Annotated

from pydantic import AfterValidator, StringConstraints

from sendara.formats.addresses import check_mailbox
from sendara.net.outbound import split_web_url

LongText = Annotated[str, StringConstraints(max_length=2000)]
SenderOrEmpty = Annotated[
    str, StringConstraints(max_length=255), AfterValidator(lambda it: it and check_mailbox(it))
]
UrlOrEmpty = Annotated[LongText, AfterValidator(lambda it: it and split_web_url(it) and it)]
