"""Sets SES up to report to Sendara, with a configuration set, an SNS topic and a subscription.

Each step can safely be repeated. `commands` gives the same steps for doing them by hand.
"""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sendara.config import RelaySettings
from sendara.core.clock import SECOND, Clock
from sendara.core.errors import Code, SendaraError
from sendara.net.aws import AwsError, Ses, Topics
from sendara.net.outbound import Outbound, OutboundError

NAME = "sendara"

_DESTINATION = "sns"
# With OPEN or CLICK, SES would rewrite the links.
_EVENTS = ["DELIVERY", "BOUNCE", "COMPLAINT", "REJECT", "DELIVERY_DELAY"]
# SNS would give up after a minute, and allows an hour at most.
_RETRIES = json.dumps(
    {"healthyRetryPolicy": {"minDelayTarget": 60, "maxDelayTarget": 60, "numRetries": 55}}
)
_CONFIRMATION_CHECKS = 8


def endpoint(public_url: str) -> str:
    return f"{public_url}/v1/public/feedback/sns"


async def create(relay: RelaySettings, outbound: Outbound, clock: Clock) -> str:
    """Creates the SNS topic and the SES configuration set, and returns the topic's ARN."""
    topics, ses = Topics(relay, outbound), Ses(relay, outbound)
    with _step("create the topic"):
        topic = await topics.create(NAME)
        if topic.count(":") != 5:
            raise OutboundError("the answer names no topic")
        await topics.set_policy(topic, json.dumps(_topic_policy(topic, topic.split(":")[4])))

    async def is_new(path: str, body: dict[str, Any]) -> bool:
        try:
            await ses.call_patiently(clock, "POST", path, body)
        except AwsError as error:
            if error.name != "AlreadyExistsException":
                raise
            return False
        return True

    with _step("create the configuration set"):
        await is_new("configuration-sets", {"ConfigurationSetName": NAME})
        path = f"configuration-sets/{NAME}/event-destinations"
        body = {"EventDestination": _destination(topic)}
        if not await is_new(path, {"EventDestinationName": _DESTINATION, **body}):
            await ses.call_patiently(clock, "PUT", f"{path}/{_DESTINATION}", body)
    return topic


async def subscribe(relay: RelaySettings, public_url: str, outbound: Outbound) -> None:
    """Subscribes the daemon to the relay's SNS topics. The daemon must be running to confirm."""
    topics = Topics(relay, outbound)
    with _step("subscribe to the topic"):
        for topic in await unconfirmed(relay, public_url, outbound):
            await topics.subscribe(topic, endpoint(public_url), _RETRIES)


async def unconfirmed(relay: RelaySettings, public_url: str, outbound: Outbound) -> list[str]:
    """Returns the relay's SNS topics that have no confirmed subscription for this daemon."""
    topics, ours = Topics(relay, outbound), endpoint(public_url)
    with _step("list the topic's subscriptions"):
        return [
            topic
            for topic in relay.sns_topics
            if ours not in await topics.confirmed_endpoints(topic)
        ]


async def is_confirmed_soon(
    relay: RelaySettings, public_url: str, outbound: Outbound, clock: Clock
) -> bool:
    for _ in range(_CONFIRMATION_CHECKS):
        if not await unconfirmed(relay, public_url, outbound):
            return True
        await clock.sleep(SECOND)
    return False


def iam_policy(region: str) -> str:
    """Returns the IAM policy for Sendara's key. Its second statement is needed only for set-up."""

    def statement(name: str, *actions: str) -> dict[str, Any]:
        return {
            "Sid": name,
            "Effect": "Allow",
            "Action": actions,
            "Resource": "*",
            "Condition": {"StringEquals": {"aws:RequestedRegion": region}},
        }

    sending = statement(
        "Send",
        "ses:SendEmail",
        "ses:SendRawEmail",
        "ses:GetAccount",
        "ses:CreateEmailIdentity",
        "ses:GetEmailIdentity",
        "ses:PutEmailIdentityMailFromAttributes",
        "sns:ListSubscriptionsByTopic",
    )
    setting_up = statement(
        "SetUpOnce",
        "ses:CreateConfigurationSet",
        "ses:CreateConfigurationSetEventDestination",
        "ses:UpdateConfigurationSetEventDestination",
        "sns:CreateTopic",
        "sns:SetTopicAttributes",
        "sns:Subscribe",
    )
    partition = (
        "aws-cn" if region.startswith("cn-") else "aws-us-gov" if "-gov-" in region else "aws"
    )
    setting_up["Resource"] = [
        f"arn:{partition}:ses:{region}:*:configuration-set/{NAME}",
        f"arn:{partition}:sns:{region}:*:{NAME}",
    ]
    return json.dumps({"Version": "2012-10-17", "Statement": [sending, setting_up]}, indent=2)


def commands(region: str, public_url: str) -> str:
    """Returns the AWS CLI commands that set SES up to report events to Sendara."""

    def quoted(document: dict[str, Any]) -> str:
        text = json.dumps(document).replace("$TOPIC", "'\"$TOPIC\"'")
        return "'" + text.replace("$ACCOUNT", "'\"$ACCOUNT\"'") + "'"

    return f"""\
export AWS_REGION={region} AWS_DEFAULT_REGION={region}
TOPIC=$(aws sns create-topic --name {NAME} --query TopicArn --output text)
ACCOUNT=$(echo "$TOPIC" | cut -d: -f5)
aws sns set-topic-attributes --topic-arn "$TOPIC" --attribute-name Policy \\
  --attribute-value {quoted(_topic_policy("$TOPIC", "$ACCOUNT"))}
aws sesv2 create-configuration-set --configuration-set-name {NAME}
aws sesv2 create-configuration-set-event-destination --configuration-set-name {NAME} \\
  --event-destination-name {_DESTINATION} --event-destination {quoted(_destination("$TOPIC"))}
# Put the two lines that this prints into the relay's settings, and start Sendara:
printf 'configuration_set = "{NAME}"\\nsns_topics = ["%s"]\\n' "$TOPIC"
# Then, while it runs:
aws sns subscribe --topic-arn "$TOPIC" --protocol {public_url.partition(":")[0]} \\
  --notification-endpoint '{endpoint(public_url)}' \\
  --attributes {quoted({"DeliveryPolicy": _RETRIES})}"""


def _topic_policy(topic: str, account: str) -> dict[str, Any]:
    statement = {
        "Effect": "Allow",
        "Principal": {"Service": "ses.amazonaws.com"},
        "Action": "sns:Publish",
        "Resource": topic,
        "Condition": {"StringEquals": {"AWS:SourceAccount": account}},
    }
    return {"Version": "2012-10-17", "Statement": [statement]}


def _destination(topic: str) -> dict[str, Any]:
    return {"Enabled": True, "MatchingEventTypes": _EVENTS, "SnsDestination": {"TopicArn": topic}}


@contextmanager
def _step(aim: str) -> Iterator[None]:
    try:
        yield
    except (AwsError, OutboundError) as error:
        raise SendaraError(Code.PROVIDER_ERROR, f"Could not {aim} at AWS: {error}") from None
