"""Checks a relay's login, the state of its SES account, and how it would report a bounce."""

from sendara.config import RelaySettings, Settings
from sendara.core.clock import Clock
from sendara.core.errors import SendaraError
from sendara.delivery.diagnostics import connection_check
from sendara.delivery.relays import ses_account
from sendara.net.aws import Ses
from sendara.net.outbound import Outbound
from sendara.operations.doctor.findings import About, Finding, Level
from sendara.operations.first_run import ses_events

_AT_SES = {
    ses_account.PAUSED: (Level.FAILURE, "Answer Amazon's case in the AWS Support Center."),
    ses_account.UNDER_REVIEW: (
        Level.WARNING,
        "Find the cause of the bounces or complaints, and answer Amazon's case.",
    ),
    ses_account.IN_SANDBOX: (
        Level.WARNING,
        "Request production access for this region, in SES's console.",
    ),
}
_UNREADABLE = (Level.NOTE, "Allow the key ses:GetAccount, so that Sendara keeps to SES's quota.")
_BOUNCE_ADVICE = {
    "ses": "Set configuration_set and sns_topics, as docs/ses.md says.",
    "postmark": "Set webhook_secret, and add Postmark's webhooks (docs/smtp-relay.md).",
    "mailgun": "Set webhook_secret to Mailgun's signing key, and add its webhooks "
    "(docs/smtp-relay.md).",
    "": "Name a mailbox in [bounces.imap], or set return_path and run the SMTP listener "
    "(docs/bounces.md).",
}


async def check(
    relay: RelaySettings, settings: Settings, outbound: Outbound, clock: Clock
) -> list[Finding]:
    about = About("relay", relay.name)
    checks = await connection_check.run(relay, settings.server.public_host, outbound, clock)
    if not (last := checks[-1]).passed:
        return [
            about.failure(f"It cannot be used: {last.detail}", last.message),
            _bounce_reporting(relay, settings),
        ]
    found = [about.ok(" ".join(check.message for check in checks))]
    if relay.type != "ses":
        return [*found, _bounce_reporting(relay, settings)]
    found.append(await _ses_account_state(Ses(relay, outbound), clock))
    if relay.sns_topics:
        return [*found, await _subscription(relay, settings, outbound)]
    return [*found, _bounce_reporting(relay, settings)]


async def _ses_account_state(ses: Ses, clock: Clock) -> Finding:
    about = About("ses", ses.relay.name)
    if notice := await ses_account.read_notice(ses, clock):
        level, advice = _AT_SES.get(notice, _UNREADABLE)
        return about.finding(level, notice, advice)
    return about.ok("The account is out of the sandbox, and in good standing.")


async def _subscription(relay: RelaySettings, settings: Settings, outbound: Outbound) -> Finding:
    about = About("bounces", relay.name)
    try:
        topics = await ses_events.unconfirmed(relay, settings.server.url, outbound)
    except SendaraError as error:
        return about.note(error.message, "Allow the key sns:ListSubscriptionsByTopic.")
    if topics:
        return about.warning(
            f"Bounces are not reported: {topics[0]} has no confirmed subscription for this daemon.",
            "While public_url reaches the daemon, run: sendara ses subscribe",
        )
    return about.ok("SNS reports bounces, and its subscription is confirmed.")


def _bounce_reporting(relay: RelaySettings, settings: Settings) -> Finding:
    about = About("bounces", relay.name)
    # One webhook's secret serves all the relays of a provider.
    has_webhook = any(
        other.webhook_secret for other in settings.relays if other.provider == relay.provider
    )
    sources = {
        "SNS": relay.sns_topics,
        "the provider's webhook": has_webhook,
        "the mailbox": settings.bounces.imap.host,
        "the SMTP listener": relay.return_path and settings.smtp_server.port,
        "whatever reports its deliveries": relay.reports_delivery and not relay.provider,
    }
    if source := next((name for name, is_set in sources.items() if is_set), None):
        return about.ok(f"Bounces are set to arrive through {source}.")
    return about.warning(
        "This relay cannot report bounces, so invalid addresses keep getting mail.",
        _BOUNCE_ADVICE["ses" if relay.is_amazon else relay.provider],
    )
