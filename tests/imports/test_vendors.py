"""Tests importing other tools' exports. The headers are theirs; the people are made up."""

from sendara.core.clock import format_time
from tests.support.clients.api import picked
from tests.support.clients.imports import Read, contacts_of, import_file
from tests.support.fixtures.file_formats import as_zip

MAILCHIMP = (
    "Email Address,First Name,Last Name,Plan,MEMBER_RATING,OPTIN_TIME,OPTIN_IP,CONFIRM_TIME,"
    "CONFIRM_IP,LATITUDE,LONGITUDE,GMTOFF,DSTOFF,TIMEZONE,CC,REGION,{},LEID,EUID,NOTES,TAGS\n"
)


def mailchimp_file(address, own_headers="LAST_CHANGED", own_cells="2024-01-01 00:00:00"):
    return MAILCHIMP.format(own_headers) + (
        f"{address},Ann,Lee,pro,2,2023-04-21 11:16:57,192.0.2.1,2023-04-21 11:20:00,192.0.2.2,"
        f",,-5,-4,,NO,,{own_cells},123,a1b2,," + '"""beta"",""one, two"""\n'
    )


def exported_by(read):
    return {table.exported_by for table in read.tables}


def signed_up(read):
    return format_time(read.rows[0].values.subscribed_at)[:19]


async def test_mailchimps_files_give_each_status_with_its_date_and_the_proof_of_consent(app):
    left = ("UNSUB_TIME,UNSUB_CAMPAIGN_TITLE,UNSUB_CAMPAIGN_ID", "2024-02-03 04:05:06,News,c1")
    cleaned = ("CLEAN_TIME,CLEAN_CAMPAIGN_TITLE,CLEAN_CAMPAIGN_ID", "2024-03-04 05:06:07,News,c1")
    files = {
        "subscribed_members_export_1.csv": mailchimp_file("ann@example.com"),
        "renamed.csv": mailchimp_file("bob@example.com", *left),
        "cleaned_members_export_1.csv": mailchimp_file("cy@example.com", *cleaned),
        "nonsubscribed_members_export_1.csv": mailchimp_file("di@example.com"),
    }
    job = await import_file(app, as_zip(files), "export.zip")

    assert job["warnings"] == []
    ann = (await contacts_of(app))["ann@example.com"]
    picked(ann, first_name="Ann", tags=["beta", "one, two"], email_consent="subscribed")
    assert ann["attributes"] == {"plan": "pro", "member_rating": 2, "cc": "NO"}
    proofs = (await app.post("/v1/people/export", {"person": ann["id"]}))["consents"]
    assert {(one["act"], one["occurred_at"][:19], one["ip_address"]) for one in proofs} == {
        ("signed_up", "2023-04-21T11:16:57", "192.0.2.1"),
        ("confirmed", "2023-04-21T11:20:00", "192.0.2.2"),
    }
    blocks = (await app.get("/v1/suppressions"))["suppressions"]
    assert {(b["recipient"], b["state"], b["reason"], b["updated_at"][:10]) for b in blocks} == {
        ("bob@example.com", "unsubscribed", "import", "2024-02-03"),
        ("cy@example.com", "suppressed", "hard_bounce", "2024-03-04"),
        ("di@example.com", "unsubscribed", "never_confirmed", "2030-05-06"),
    }


def test_mailchimps_subscribers_alone_get_a_warning():
    read = Read(mailchimp_file("ann@example.com"), "subscribed_members_export_1.csv")
    assert "Mailchimp keeps those who unsubscribed or bounced in files of their" in read.warnings


def test_listmonk_always_gets_a_warning_and_its_leavers_can_be_imported_as_such():
    content = (
        "uuid,email,name,attributes,status,created_at,updated_at\n"
        'u1,ann@example.com,Ann Lee,"{""seats"": 3}",enabled,2024-03-13 00:03:09.18 +0100 CET,\n'
        "u2,bob@example.com,Bob,{},blocklisted,2024-03-13 00:03:09 +0000 UTC,\n"
    )
    read = Read(content)
    picked(read.people[0], first_name="Ann", last_name="Lee", attributes={"seats": 3})
    assert (read.statuses, signed_up(read)) == (
        ["subscribed", "unsubscribed"],
        "2024-03-12T23:03:09",
    )
    assert "listmonk's export leaves out who unsubscribed" in read.warnings
    assert Read(content, status={"*": "unsubscribed"}).statuses == ["unsubscribed"] * 2


def test_substacks_paying_is_not_subscribed_and_its_logs_of_opens_are_no_list():
    content = (
        "email,active_subscription,expiry,email_disabled,prefer_digests,created_at\n"
        "ann@example.com,false,,false,false,2018-08-27T15:06:27.713Z\n"
        "bob@example.com,true,,true,false,2018-08-27T15:06:27.713Z\n"
    )
    opens = "post_id,timestamp,email\n1,2020-01-01T00:00:00Z,gone@example.com\n"
    read = Read(as_zip({"email_list.csv": content, "posts/1.opens.csv": opens}))
    assert (exported_by(read), read.statuses) == ({"Substack"}, ["subscribed", "unsubscribed"])
    assert read.attribute("active_subscription") == [False, True]
    assert signed_up(read) == "2018-08-27T15:06:27"


def test_kits_state_is_a_place():
    words = ("active", "cancelled", "bounced", "complained", "Unconfirmed")
    rows = (f'A,{w}@example.com,2025-01-15 09:30:00 UTC,{w},"a, b",Austin,TX,US\n' for w in words)
    read = Read("first_name,email,created_at,status,tags,city,state,country\n" + "".join(rows))
    assert exported_by(read) == {"Kit"}
    assert read.statuses == ["subscribed", "unsubscribed", "bounced", "complained", "unconfirmed"]
    place = {"city": "Austin", "state": "TX", "country": "US"}
    picked(read.people[0], tags=["a", "b"], attributes=place)


def test_mailerlites_address_is_under_subscriber_and_subscribed_is_a_date():
    read = Read(
        "Subscriber,Sent,Opens,Clicks,Subscribed,Location,Name,Last name,Groups\n"
        "ann@example.com,4,2,1,2025-09-17 07:16:57,Norway,Ann,Lee,News;Offers\n"
    )
    [ann] = read.people
    picked(ann, email="ann@example.com", first_name="Ann", last_name="Lee", tags=["News", "Offers"])
    assert signed_up(read) == "2025-09-17T07:16:57"
    assert "MailerLite exports one status at a time" in read.warnings


def test_brevo_has_the_day_first_and_no_plus_before_a_number():
    read = Read(
        "EMAIL;ADDED_TIME;MODIFIED_TIME;PRENOM;NOM;SMS\n"
        "ann@example.com;03-04-2025;05-04-2025;Ann;Lee;33612345678\n"
    )
    picked(read.people[0], first_name="Ann", last_name="Lee", phone_number="+33612345678")
    assert signed_up(read) == "2025-04-03T00:00:00"
    assert "Brevo's export leaves out who is blocklisted" in read.warnings


def test_brevos_status_is_a_list_of_channels():
    read = Read(
        "EMAIL;ADDED_TIME;MODIFIED_TIME;_SUBSCRIBED;_BLOCKLISTED\n"
        "ann@example.com;03-04-2025;;['email_marketing'];['sms_marketing']\n"
        "bob@example.com;03-04-2025;;['sms_marketing'];['email_marketing']\n"
    )
    assert (read.statuses, read.warnings) == (["subscribed", "unsubscribed"], "")


def test_buttondowns_types_say_who_may_be_mailed():
    meanings = {
        **dict.fromkeys(["regular", "premium", "churned", "past_due", "paused"], "subscribed"),
        **dict.fromkeys(["unsubscribed", "removed", "blocked"], "unsubscribed"),
        "complained": "complained",
        "undeliverable": "bounced",
        "unactivated": "unconfirmed",
    }
    header = "id,secondary_id,email,subscriber_type,creation_date,ip_address,tags,metadata\n"
    row = "x,1,{0}@example.com,{0},2024-03-13 00:03:09.183465+00:00,192.0.2.1,a;b,{{'seats': 3}}\n"
    read = Read(header + "".join(map(row.format, meanings)))
    assert read.statuses == list(meanings.values())
    picked(read.people[0], tags=["a", "b"], attributes={"seats": 3})
    assert [proof.ip_address for proof in read.rows[0].proofs] == ["192.0.2.1"]


def test_ghosts_labels_are_tags_and_its_deleted_members_are_not_mailed():
    read = Read(
        "id,email,name,note,subscribed_to_emails,complimentary_plan,created_at,deleted_at,labels\n"
        '1,ann@example.com,Ann Lee,,true,false,2018-12-25T20:43:22.178Z,,"a,b"\n'
        "2,bob@example.com,,,false,false,2018-12-25T20:43:22.178Z,,\n"
        "3,cy@example.com,,,true,false,2018-12-25T20:43:22.178Z,2020-01-01T00:00:00.000Z,\n"
    )
    assert exported_by(read) == {"Ghost"}
    assert read.statuses == ["subscribed", "unsubscribed", "unsubscribed"]
    picked(read.people[0], first_name="Ann", tags=["a", "b"])
