"""Implements `sendara ses`, which helps to set up Amazon SES."""

import click

from sendara.core.clock import Clock
from sendara.core.errors import SetupError
from sendara.net.outbound import Outbound
from sendara.operations.first_run import ses_events
from sendara_cli import context
from sendara_cli.context import checked_by, config_option
from sendara_cli.init.questions import check_region


@click.group("ses")
@config_option
def ses_group() -> None:
    """Set up Amazon SES."""


@ses_group.command()
@click.argument("region", callback=checked_by(check_region))
def policy(region: str) -> None:
    """Print the smallest IAM policy that Sendara's AWS key needs."""
    click.echo(ses_events.iam_policy(region))


@ses_group.command()
@config_option
def subscribe() -> None:
    """Subscribe Sendara to the SNS topics that report bounces. Sendara must be running."""
    settings = context.load_settings()
    url = settings.server.url
    relays = [relay for relay in settings.relays if relay.type == "ses" and relay.sns_topics]
    if not relays:
        raise SetupError('No relay of type "ses" has sns_topics. See docs/ses.md.')

    async def work(outbound: Outbound, clock: Clock) -> None:
        for relay in relays:
            await ses_events.subscribe(relay, url, outbound)
            if not await ses_events.is_confirmed_soon(relay, url, outbound, clock):
                raise SetupError(
                    f"SNS has had no confirmation from {url}. The daemon must be running with "
                    "these settings: `sendara doctor` says whether that address reaches it."
                )

    context.run_with_outbound(settings, work)
    click.echo(f"The subscription is confirmed: SNS reports to {url}.", err=True)
