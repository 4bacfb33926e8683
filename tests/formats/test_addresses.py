"""Tests the validation of addresses."""

from xml.etree import ElementTree

import pytest

from sendara.formats.addresses import AddressHasher, Mailbox, check_email, parse_mailbox, wire_form


def accepts(address):
    try:
        return bool(check_email(address))
    except ValueError:
        return False


def test_the_public_corpus_is_judged_as_it_says(corpora):
    judged, wrong = 0, []
    for case in ElementTree.parse(corpora / "addresses/tests.xml").iter("test"):
        spelled, category = case.findtext("address"), case.findtext("category")
        address = "".join(chr(ord(c) - 0x2400) if "\u2400" <= c < "\u2420" else c for c in spelled)
        valid = category in ("ISEMAIL_VALID_CATEGORY", "ISEMAIL_DNSWARN")
        if category == "ISEMAIL_RFC5321" or (valid and "." not in address.rpartition("@")[2]):
            continue
        judged += 1
        if accepts(address) != valid:
            wrong.append(spelled)
    assert judged > 100
    assert wrong == []


@pytest.mark.parametrize(
    "address", ["o'hara+news@example.co.uk", "a@shop.test", "jörg@straße.de", "用户@例子.广告"]
)
def test_real_addresses_are_accepted(address):
    assert check_email(address) == address


@pytest.mark.parametrize(
    "address",
    [
        "",
        "ada",
        "ada@localhost",
        "a@b.com\n",
        "a b@c.com",
        "a@1.2.3.4",
        "a@b.com, c@d.com",
        "\ud800@a.com",
    ],
)
def test_mistakes_are_refused(address):
    assert not accepts(address)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("a@example.com", ""),
        ("<a@example.com>", ""),
        ("Acme, Inc. <a@example.com>", "Acme, Inc."),
        (r'"The \"<Best>\"" <a@example.com>', 'The "<Best>"'),
    ],
)
def test_a_sender_may_have_a_name(text, name):
    assert parse_mailbox(text) == Mailbox(name, "a@example.com")


def test_sharp_s_keeps_its_own_domain():
    assert wire_form("a@straße.de") == "a@xn--strae-oqa.de"


def test_every_spelling_of_an_address_has_one_hash():
    hash_address = AddressHasher(b"key")
    spellings = ["Jörg@Straße.de", "jörg@xn--strae-oqa.de", "JO\u0308RG@XN--STRAE-OQA.DE"]
    assert len(set(map(hash_address, spellings))) == 1
    assert hash_address("jörg@strasse.de") != hash_address(spellings[0])
    assert AddressHasher(b"other")(spellings[0]) != hash_address(spellings[0])
