"""Tests that the domain's errors reach the screens as sentences, without the APIs' field names."""

import pytest

from sendara.dashboard import error_messages


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("audience_list_id: names no list", "The list does not exist, or has been deleted."),
        ("recipient: is suppressed", "The address is suppressed."),
        ("order_total: this variable is required", "The variable “order_total” needs a value."),
        ("template_id: is required", "The template is required."),
        ("destination.email: is suppressed", "That address is suppressed."),
        (
            "contact_id: has unsubscribed from this list",
            "This contact has unsubscribed from the list, so you cannot add them to it.",
        ),
        (
            "a.csv has no column of email addresses. If it has, name it with the option `map`.",
            "a.csv has no column of email addresses. "
            "Put the heading “Email” above the addresses, and upload the file again.",
        ),
    ],
)
def test_an_error_is_shown_as_a_sentence(message, shown):
    assert error_messages.of_message(message) == shown
