"""Tests how SNS's XML replies are read, in the namespaced form that AWS gives them."""

from types import SimpleNamespace

import pytest

from sendara.config import RelaySettings
from sendara.net.aws import AwsError, Topics
from sendara.net.outbound import HttpReply

NAMESPACE = 'xmlns="http://sns.amazonaws.com/doc/2010-03-31/"'
RELAY = RelaySettings(
    name="ses", type="ses", region="eu-west-1", access_key_id="AKIA", secret_access_key="dummy"
)


def topics_answering(status, text):
    async def request(*_, **__):
        return HttpReply(status, text.encode(), {})

    return Topics(RELAY, SimpleNamespace(request=request))


async def test_only_confirmed_endpoints_are_listed():
    members = "".join(
        f"<member><Endpoint>{url}</Endpoint><SubscriptionArn>{arn}</SubscriptionArn></member>"
        for url, arn in [("https://a.test/?x&amp;y", "arn:1"), ("https://b.test/", "Pending")]
    )
    topics = topics_answering(200, f"<Response {NAMESPACE}><List>{members}</List></Response>")
    assert await topics.confirmed_endpoints("arn:topic") == {"https://a.test/?x&y"}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            f"<R {NAMESPACE}><Error><Code>Denied</Code><Message>a &lt; b</Message></Error></R>",
            "403 Denied: a < b",
        ),
        ("<html>Forbidden", "403 <html>Forbidden"),
        ("", "403"),
    ],
)
async def test_an_error_is_reported_whether_or_not_it_is_xml(text, expected):
    with pytest.raises(AwsError) as raised:
        await topics_answering(403, text).create("events")
    assert str(raised.value) == expected
