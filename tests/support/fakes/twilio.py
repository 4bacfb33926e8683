"""Fakes Twilio on loopback. It checks the login, and signs callbacks with Twilio's own library."""

from base64 import b64encode
from urllib.parse import parse_qsl

from twilio.request_validator import RequestValidator

from tests.support.fakes.receiver import Receiver
from tests.support.harness.instance import PUBLIC_URL

SID, TOKEN, NUMBER = "AC" + "0" * 32, "dummy-token", "+15005550006"
REPLIES = f"{PUBLIC_URL}/v1/public/sms/replies"


class Twilio(Receiver):
    def __init__(self):
        super().__init__()
        self.texts = []
        self.refusal = None  # a status and a code
        self.reply = self._take
        self._replies = 0

    @property
    def settings(self):
        url = f"http://127.0.0.1:{self.port}"
        return {"account_sid": SID, "auth_token": TOKEN, "from_number": NUMBER, "api_url": url}

    def _take(self, call):
        login = "Basic " + b64encode(f"{SID}:{TOKEN}".encode()).decode()
        is_ours = (call.path, call.headers["Authorization"]) == (
            f"/2010-04-01/Accounts/{SID}/Messages.json",
            login,
        )
        self.status, code = (self.refusal or (201, None)) if is_ours else (401, 20003)
        if code:
            return {"code": code, "message": "No.", "status": self.status}
        self.texts.append(dict(parse_qsl(call.body.decode())))
        return {"sid": f"SM{len(self.texts)}", "status": "queued"}

    async def call_back(self, app, url, *, signed_url=None, token=TOKEN, **form):
        signature = RequestValidator(token).compute_signature(signed_url or url, form)
        return await app.http.post(url, data=form, headers={"X-Twilio-Signature": signature})

    async def text_from(self, app, number, body, **form):
        self._replies += 1
        form = {
            "From": number,
            "To": NUMBER,
            "Body": body,
            "MessageSid": f"SM{self._replies}",
        } | form
        response = await self.call_back(app, REPLIES, **form)
        assert (response.status_code, response.text) == (200, "<Response/>")
        return form
