"""Recognises the exports of other tools and of Sendara, and describes what is special in each."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from sendara.audience.consent.hashed_suppressions import LEFT_OUT, State
from sendara.imports.options import DateOrder, ImportStatus
from sendara.imports.values.text import key
from sendara.imports.vocabulary import Field


@dataclass(frozen=True)
class Vendor:
    name: str
    signatures: tuple[str, ...] = ()  # an export has all the headers of one of these strings
    fields: Mapping[str, Field] = field(default_factory=dict)
    ignored: str = ""
    statuses: Mapping[str, ImportStatus] = field(default_factory=dict)
    # The status that the first word of a file's name gives.
    titles: Mapping[str, ImportStatus] = field(default_factory=dict)
    tag_separators: str = ",;|\n"
    date_order: DateOrder | None = None
    phones_lack_the_plus: bool = False
    # The name of the email channel, where a status cell lists channels.
    mail_channel: str | None = None
    is_ours: bool = False  # the export is Sendara's, so its cells are taken exactly as they are
    lists_restrictions: bool = False  # the export lists restrictions, not contacts
    warning: str | None = None  # says which opt-outs the export leaves out
    warns_always: bool = False  # if false, the warning shows only when the file has no opt-outs

    def field_of(self, header: str) -> Field | None:
        known = {**dict.fromkeys(self.ignored.split(), Field.IGNORE), **self.fields}
        return next((meaning for name, meaning in known.items() if key(name) == key(header)), None)


UNKNOWN = Vendor("")

_BUTTONDOWN_SUBSCRIBED = (
    "regular premium gifted trialed churning churned past_due paused unpaid upcoming"
)
_VENDORS = (
    Vendor(
        "Sendara",
        signatures=("email_consent sms_consent push_consent voice_consent device_token is_active",),
        fields={"is_active": Field.IS_ACTIVE},
        ignored="id account_id updated_at",
        tag_separators=",",
        is_ours=True,
    ),
    Vendor(
        "Sendara's suppressions",
        signatures=("channel recipient state reason updated_at",),
        fields={
            "channel": Field.CHANNEL,
            "recipient": Field.EMAIL,
            "state": Field.STATUS,
            "reason": Field.REASON,
            "updated_at": Field.STATUS_CHANGED_AT,
            "list": Field.LIST_NAME,
            "recipient_hash": Field.RECIPIENT_HASH,
        },
        # Rows with these states do not restrict other mail to their address.
        statuses=dict.fromkeys((State.LEFT_LIST, State.ERASED, LEFT_OUT), ImportStatus.UNKNOWN),
        is_ours=True,
        lists_restrictions=True,
    ),
    Vendor(
        "Mailchimp",
        signatures=("MEMBER_RATING OPTIN_TIME", "LEID EUID", "UNSUB_TIME", "CLEAN_TIME"),
        fields={"UNSUB_TIME": Field.UNSUBSCRIBED, "CLEAN_TIME": Field.BOUNCED},
        ignored="LEID EUID GMTOFF DSTOFF LAST_CHANGED UNSUB_CAMPAIGN_ID CLEAN_CAMPAIGN_ID",
        titles={
            "cleaned": ImportStatus.BOUNCED,
            "nonsubscribed": ImportStatus.UNCONFIRMED,
            "archived": ImportStatus.UNSUBSCRIBED,
        },
        tag_separators=",",
        warning="Mailchimp keeps those who unsubscribed or bounced in files of their own. "
        "Import those too, or the whole ZIP.",
    ),
    Vendor(
        "listmonk",
        signatures=("uuid email attributes status", "uuid email attribs status"),
        ignored="id uuid updated_at",
        warning="listmonk's export leaves out who unsubscribed from a list: they read `enabled`. "
        "Export a list's unsubscribed subscribers, and import them with the status unsubscribed.",
        warns_always=True,
    ),
    Vendor(
        "Substack",
        signatures=(
            "email email_disabled",
            "email active_subscription",
            "email stripe_plan start_date",
        ),
        fields={
            "email_disabled": Field.UNSUBSCRIBED,
            "active_subscription": Field.ATTRIBUTE,  # here "active" means paying
            "start_date": Field.SIGNED_UP_AT,
        },
    ),
    Vendor(
        "Buttondown",
        signatures=("email subscriber_type",),
        fields={
            "subscriber_type": Field.STATUS,
            "creation_date": Field.CREATED_AT,
            "subscription_date": Field.SIGNED_UP_AT,
            "unsubscription_date": Field.STATUS_CHANGED_AT,
            "ip_address": Field.SIGNUP_IP,
        },
        ignored="id secondary_id",
        statuses=dict.fromkeys(_BUTTONDOWN_SUBSCRIBED.split(), ImportStatus.SUBSCRIBED),
        tag_separators=";",
    ),
    Vendor(
        "Ghost",
        signatures=("email subscribed_to_emails",),
        fields={"deleted_at": Field.UNSUBSCRIBED},
        ignored="id",
        tag_separators=",",
    ),
    Vendor(
        "MailerLite",
        signatures=("Subscriber Sent Opens Clicks",),
        fields={"Subscriber": Field.EMAIL, "Subscribed": Field.SIGNED_UP_AT, "Groups": Field.TAGS},
        warning="MailerLite exports one status at a time, and does not say which. Export those who "
        "unsubscribed, bounced or complained too, and import each file with its status.",
    ),
    Vendor(
        "Brevo",
        signatures=("EMAIL ADDED_TIME",),
        fields={"ADDED_TIME": Field.CREATED_AT, "SMS": Field.PHONE_NUMBER},
        ignored="MODIFIED_TIME CONTACT_ID",
        date_order="dmy",
        phones_lack_the_plus=True,
        mail_channel="email_marketing",
        warning="Brevo's export leaves out who is blocklisted, unless asked for it. "
        "Export them too, and import them with the status unsubscribed.",
    ),
    Vendor(
        "Kit",
        signatures=(
            "first_name email created_at status tags",
            "first_name email_address created_at status",
            "first_name email_address created_at state",
        ),
        statuses={"inactive": ImportStatus.UNCONFIRMED, "cold": ImportStatus.SUBSCRIBED},
        warning="Kit exports the status that its page is showing. "
        "Export those who cancelled, bounced or complained too.",
    ),
)


def recognise(headers: Collection[str]) -> Vendor:
    present = set(map(key, headers))
    for vendor in _VENDORS:
        if any(present.issuperset(map(key, names.split())) for names in vendor.signatures):
            return vendor
    return UNKNOWN
