"""Tests public ids and signed tokens."""

import re
import string

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sendara.core.errors import SendaraError
from sendara.core.ids import Ids, Kind
from sendara.core.tokens import Claims, Purpose, Tokens

IDS = Ids(b"key")
TOKENS = Tokens(b"key")


@given(st.integers(1, 2**63 - 1))
def test_an_id_leads_back_to_its_row_and_only_under_its_own_kind_and_key(number):
    public_id = IDS.encode(Kind.CONTACT, number)
    assert re.fullmatch("ct_[0-9a-f]{32}", public_id)
    assert IDS.decode(Kind.CONTACT, public_id) == number
    assert IDS.decode(Kind.LIST, public_id.replace("ct_", "list_")) is None
    assert Ids(b"other").decode(Kind.CONTACT, public_id) is None


@given(st.lists(st.integers(-(2**63), 2**63 - 1), max_size=5), st.text())
def test_a_token_carries_its_numbers_and_text(numbers, text):
    token = TOKENS.sign(Purpose.UNSUBSCRIBE, *numbers, text=text)
    assert TOKENS.verify(Purpose.UNSUBSCRIBE, token) == Claims(tuple(numbers), text)


def test_no_change_of_one_character_goes_unnoticed():
    token = TOKENS.sign(Purpose.UNSUBSCRIBE, 1, 2, 3, 4)
    for position, original in enumerate(token):
        for character in set(string.ascii_letters + string.digits + "-_=é") - {original}:
            with pytest.raises(SendaraError):
                TOKENS.verify(
                    Purpose.UNSUBSCRIBE, token[:position] + character + token[position + 1 :]
                )


def test_ids_and_links_that_were_handed_out_keep_their_meaning():
    assert IDS.decode(Kind.MESSAGE, "msg_f2f329bd1ec1faf9e8265bd153094ee2") == 7
    assert TOKENS.verify(Purpose.UNSUBSCRIBE, "AQEBAAAAAAAAAAdPFXBmM3Ee5XyBlkk").numbers == (7,)
