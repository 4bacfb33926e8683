"""Fakes SES, SNS, S3 and an instance's metadata on loopback, and checks each signature."""

import asyncio
import hmac
import json
import re
import uuid
from base64 import b64decode, b64encode
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cache
from hashlib import sha256
from urllib.parse import parse_qsl, quote

import trustme
from aiohttp import web
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import padding

from tests.support.fakes.relay import DROP, HANG, Received

REGION = "eu-west-1"
TOPIC = f"arn:aws:sns:{REGION}:123456789012:mail-events"
SNS = f"https://sns.{REGION}.amazonaws.com"
SNS_ROUTE = "/v1/public/feedback/sns"
THROTTLED = (429, "TooManyRequestsException", "Maximum sending rate exceeded.")

_SECRETS = {"AKIATEST": "test-secret", "ASIAROLE": "role-secret"}
_BUCKET = "/acme-imports/"
_CERTIFICATE_PATH = "/SimpleNotificationService-0123abcd.pem"
_AUTHORIZATION = re.compile(
    r"AWS4-HMAC-SHA256 Credential=(\w+)/(\S+), SignedHeaders=(\S+), \w+=(\w+)"
)
_SIGNED = (
    "Message",
    "MessageId",
    "Subject",
    "SubscribeURL",
    "Timestamp",
    "Token",
    "TopicArn",
    "Type",
)


@cache
def signing_certificate(_owner="sns"):
    return trustme.CA(key_type=trustme.KeyType.RSA)


@dataclass
class Sent(Received):
    request: dict = None
    ses_id: str = ""

    def event(self, kind, **parts):
        """Returns an event about this mail in the form that a configuration set publishes."""
        tags = {tag["Name"]: [tag["Value"]] for tag in self.request["EmailTags"]}
        mail = {"messageId": self.ses_id, "destination": [self.recipient], "tags": tags}
        return {"eventType": kind, "mail": mail, **parts}

    def notification(self, kind, **parts):
        """Returns an event about this mail as an identity's topic publishes it, with no tags."""
        mail = {"messageId": self.ses_id, "destination": [self.recipient]}
        return {"notificationType": kind, "mail": mail, **parts}

    def bounce(self, kind="Permanent", subtype="General", **about):
        recipients = [{"emailAddress": self.recipient, **about}]
        return {"bounceType": kind, "bounceSubType": subtype, "bouncedRecipients": recipients}


def signed(message, *, version="1", signer="sns", **fields):
    """Returns a signed SNS envelope that includes `fields`."""
    text = message if isinstance(message, str) else json.dumps(message)
    notice = {
        "Type": "Notification",
        "MessageId": str(uuid.uuid4()),
        "TopicArn": TOPIC,
        "Message": text,
        "Timestamp": "2030-05-06T08:00:00.000Z",
        "SigningCertURL": SNS + _CERTIFICATE_PATH,
        "SignatureVersion": version,
        **fields,
    }
    lines = "".join(f"{name}\n{notice[name]}\n" for name in _SIGNED if notice.get(name) is not None)
    pem = signing_certificate(signer).private_key_pem.bytes()
    key = serialization.load_pem_private_key(pem, None, unsafe_skip_rsa_key_validation=True)
    digest = hashes.SHA256() if version == "2" else hashes.SHA1()
    signature = key.sign(lines.encode(), padding.PKCS1v15(), digest)
    return notice | {"Signature": b64encode(signature).decode()}


def confirmation(topic, endpoint):
    """Returns the message that SNS posts to a new subscriber."""
    link = f"{SNS}/?Action=ConfirmSubscription&TopicArn={topic}&Endpoint={endpoint}"
    fields = {"Type": "SubscriptionConfirmation", "Token": "t", "SubscribeURL": link}
    return signed("Please confirm.", TopicArn=topic, **fields)


async def post_notice(http, notice, **headers):
    labels = {"Content-Type": "text/plain; charset=UTF-8", **headers}
    return await http.post(SNS_ROUTE, content=json.dumps(notice), headers=labels)


async def publish(http, event, **options):
    response = await post_notice(http, signed(event, **options))
    assert response.status_code == 200, response.text


class Aws:
    def __init__(self):
        self.sent = []
        self.calls = []  # method and path
        self.keys_used = set()
        self.identities = {}
        self.configuration_sets = {}  # each one's destinations, by their names
        self.topics = {}  # each one's attributes
        self.subscriptions = {}  # by topic and endpoint
        self.ask_to_confirm = None  # called with the topic and the endpoint
        self.objects = {}  # of the bucket: each key's versions, of which each read takes one
        self.account = {
            "SendQuota": {"Max24HourSend": -1.0, "MaxSendRate": 0.0, "SentLast24Hours": 0.0},
            "ProductionAccessEnabled": True,
            "SendingEnabled": True,
            "EnforcementStatus": "HEALTHY",
        }
        self.hanging = 0
        self._answers = []
        self._released = asyncio.Event()

    @property
    def settings(self):
        return {
            "name": "ses",
            "type": "ses",
            "region": REGION,
            "access_key_id": "AKIATEST",
            "secret_access_key": _SECRETS["AKIATEST"],
            "configuration_set": "events",
            "sns_topics": [TOPIC],
            **dict.fromkeys(("endpoint_url", "sns_endpoint_url", "metadata_url"), self.url),
        }

    @property
    def bucket_settings(self):
        shared = ("region", "access_key_id", "secret_access_key", "endpoint_url", "metadata_url")
        return {"bucket": _BUCKET.strip("/"), **{name: self.settings[name] for name in shared}}

    @property
    def delivered_to(self):
        return [mail.recipient for mail in self.sent]

    def answer(self, answer, *, times=1, path="outbound-emails"):
        """Makes SES answer with an error's status, name and text, or with HANG or DROP.

        HANG and DROP accept the mail first, as when a reply is lost.
        """
        self._answers += [(path, answer)] * times

    def behave(self):
        self._answers.clear()
        self._released.set()
        self._released = asyncio.Event()

    def see_records(self, domain):
        self.identities[domain]["DkimAttributes"]["Status"] = "SUCCESS"

    async def __aenter__(self):
        self._runner = web.ServerRunner(web.Server(self._serve))
        await self._runner.setup()
        await web.TCPSite(self._runner, "127.0.0.1", 0).start()
        self.url = f"http://127.0.0.1:{self._runner.addresses[0][1]}"
        return self

    async def __aexit__(self, *_):
        self.behave()
        await self._runner.cleanup()

    async def _serve(self, request):
        body, path = await request.content.read(), request.path
        self.calls.append((request.method, request.path_qs))
        if path.startswith(_BUCKET):
            return self._s3(request)
        if (request.method, path) == ("POST", "/"):
            return await self._sns(request, body)
        is_ses = path.startswith("/v2/email/")
        if is_ses and not self._is_signed(request, body, "ses"):
            return _error(403, "InvalidSignatureException", "The signature does not match.")
        rule = next((rule for rule in self._answers if rule[0] in path), None)
        answer = rule and self._answers.pop(self._answers.index(rule))[1]
        if isinstance(answer, tuple):
            return _error(*answer)
        if request.query.get("Action") == "ConfirmSubscription" and "Endpoint" in request.query:
            self.subscriptions[request.query["TopicArn"], request.query["Endpoint"]] = "confirmed"
        response = (
            self._ses(request.method, path, json.loads(body or "{}")) if is_ses else _other(path)
        )
        if answer == DROP:
            request.transport.abort()
        elif answer == HANG:
            self.hanging += 1
            await self._released.wait()
        return response

    def _is_signed(self, request, body, service):
        found = _AUTHORIZATION.fullmatch(request.headers.get("Authorization", ""))
        if not found or found[1] not in _SECRETS:
            return False
        key_id, scope, names, signature = found.groups()
        self.keys_used.add((key_id, request.headers.get("X-Amz-Security-Token")))
        lines = "".join(f"{name}:{request.headers[name]}\n" for name in names.split(";"))
        parts = [
            request.method,
            request.raw_path if service == "s3" else quote(request.raw_path),
            "",
            lines,
            names,
            sha256(body).hexdigest(),
        ]
        digest, date = sha256("\n".join(parts).encode()).hexdigest(), request.headers["X-Amz-Date"]
        key = f"AWS4{_SECRETS[key_id]}".encode()
        for step in (date[:8], REGION, service, "aws4_request"):
            key = hmac.digest(key, step.encode(), "sha256")
        text = f"AWS4-HMAC-SHA256\n{date}\n{scope}\n{digest}"
        return "host" in names and hmac.digest(key, text.encode(), "sha256").hex() == signature

    def _s3(self, request):
        if not self._is_signed(request, b"", "s3"):
            return _xml_error(403, "SignatureDoesNotMatch")
        if not (versions := self.objects.get(request.path.removeprefix(_BUCKET))):
            return _xml_error(404, "NoSuchKey")
        data = versions.pop(0) if len(versions) > 1 else versions[0]
        tag, wanted = f'"{sha256(data).hexdigest()}"', request.http_range
        if request.headers.get("If-Match", tag) != tag:
            return _xml_error(412, "PreconditionFailed")
        if not (part := data[wanted]):
            return _xml_error(416, "InvalidRange")
        given = f"bytes {wanted.start}-{wanted.start + len(part) - 1}/{len(data)}"
        return web.Response(status=206, body=part, headers={"ETag": tag, "Content-Range": given})

    async def _sns(self, request, body):
        if not self._is_signed(request, body, "sns"):
            return _xml_error(403, "SignatureDoesNotMatch")
        form = dict(parse_qsl(body.decode()))
        action, topic = form["Action"], form.get("TopicArn")
        if rule := next((rule for rule in self._answers if rule[0] == action), None):
            return _xml_error(*self._answers.pop(self._answers.index(rule))[1][:2])
        result = ""
        if action == "CreateTopic":
            topic = f"{TOPIC.rpartition(':')[0]}:{form['Name']}"
            self.topics.setdefault(topic, {})
            result = f"<TopicArn>{topic}</TopicArn>"
        elif action == "SetTopicAttributes":
            self.topics[topic][form["AttributeName"]] = json.loads(form["AttributeValue"])
        elif action == "Subscribe":
            self.subscriptions.setdefault((topic, form["Endpoint"]), "pending")
            if self.ask_to_confirm:
                await self.ask_to_confirm(topic, form["Endpoint"])
        else:
            result = "".join(
                f"<member><Endpoint>{endpoint}</Endpoint><SubscriptionArn>"
                f"{'PendingConfirmation' if state == 'pending' else f'{topic}:1'}"
                "</SubscriptionArn></member>"
                for (its_topic, endpoint), state in self.subscriptions.items()
                if its_topic == topic
            )
        return web.Response(text=f"<{action}Result>{result}</{action}Result>")

    def _configure(self, method, names, body):
        if not names:
            known, name, value = self.configuration_sets, body["ConfigurationSetName"], {}
        else:
            known, value = self.configuration_sets[names[0]], body["EventDestination"]
            name = body["EventDestinationName"] if method == "POST" else names[2]
        if method == "POST" and name in known:
            return _error(400, "AlreadyExistsException", f"{name} already exists.")
        known[name] = value
        return web.json_response({})

    def _ses(self, method, path, body):
        match method, path.split("/")[3:]:
            case "GET", ["account"]:
                return web.json_response(self.account)
            case "POST", ["outbound-emails"]:
                return self._send(body)
            case "POST" | "PUT", ["configuration-sets", *names]:
                return self._configure(method, names, body)
            case "POST", ["identities"]:
                return self._create_identity(body["EmailIdentity"])
            case "GET", ["identities", name] if name in self.identities:
                return web.json_response(self.identities[name])
            case "PUT", ["identities", name, "mail-from"]:
                self.identities[name]["MailFromAttributes"] = body
                return web.json_response({})
        return _error(404, "NotFoundException", "It does not exist.")

    def _send(self, body):
        if not all(
            re.fullmatch(r"[\w-]{1,256}", x) for tag in body["EmailTags"] for x in tag.values()
        ):
            return _error(400, "BadRequestException", "Invalid tag.")
        [recipient] = body["Destination"]["ToAddresses"]
        raw, ses_id = b64decode(body["Content"]["Raw"]["Data"]), f"0102-{uuid.uuid4()}-000000"
        self.sent.append(
            Sent(body["FromEmailAddress"], recipient, raw, request=body, ses_id=ses_id)
        )
        return web.json_response({"MessageId": ses_id})

    def _create_identity(self, name):
        if name in self.identities:
            return _error(400, "AlreadyExistsException", f"{name} already exists.")
        tokens = [uuid.uuid4().hex for _ in range(3)]
        dkim = {"Status": "PENDING", "Tokens": tokens, "SigningHostedZone": "dkim.cell7.ses.test"}
        self.identities[name] = {"IdentityType": "DOMAIN", "DkimAttributes": dkim}
        return web.json_response(self.identities[name])


def _other(path):
    roles = "/latest/meta-data/iam/security-credentials/"
    credentials = {
        "AccessKeyId": "ASIAROLE",
        "SecretAccessKey": _SECRETS["ASIAROLE"],
        "Token": "session-token",
        "Expiration": (datetime.now(UTC) + timedelta(hours=6)).strftime("%Y-%m-%dT%H:%M:%SZ"),
    }
    text = {
        _CERTIFICATE_PATH: lambda: signing_certificate("sns").cert_pem.bytes().decode(),
        "/": lambda: "<ConfirmSubscriptionResponse/>",
        "/latest/api/token": lambda: "token",
        roles: lambda: "mailer",
        f"{roles}mailer": lambda: json.dumps(credentials),
    }.get(path)
    return web.Response(text=text()) if text else web.Response(status=404)


def _error(status, name, text):
    headers = {"x-amzn-ErrorType": f"{name}:http://internal.amazon.test/"}
    return web.json_response({"message": text}, status=status, headers=headers)


def _xml_error(status, name):
    text = f"<Error><Code>{name}</Code><Message>It went wrong.</Message></Error>"
    return web.Response(status=status, text=text, content_type="application/xml")
