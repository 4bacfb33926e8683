"""Makes a receiver answer like Polar's API, and signs callbacks as Polar does."""

import hmac
import json
from base64 import b64encode

SECRET = "whsec_c2VjcmV0IGtleQ=="


def subscription(customer, product="prod_pro", status="active", minute=0):
    return {
        "id": "sub_1",
        "status": status,
        "product_id": product,
        "customer": {"external_id": customer},
        "created_at": "2030-05-06T07:00:00Z",
        "modified_at": f"2030-05-06T07:{minute:02}:00.000001Z",
    }


def act_as_polar(receiver):
    """Makes the receiver answer like Polar, and returns the settings that point at it."""
    replies = {
        "/v1/checkouts/": {"url": "https://polar.test/checkout"},
        "/v1/customer-sessions/": {"customer_portal_url": "https://polar.test/portal"},
    }

    def reply(call):
        if call.method != "PATCH":
            return replies[call.path]
        return subscription(
            receiver.calls[0].json["external_customer_id"], call.json["product_id"], minute=59
        )

    receiver.reply = reply
    return {
        "access_token": "polar_token",
        "webhook_secret": SECRET,
        "api_url": f"http://127.0.0.1:{receiver.port}/v1",
        "products": {"pro_month": "prod_pro", "scale_year": "prod_scale"},
    }


def callback(data, seconds, key=None, kind="subscription.updated"):
    body = json.dumps({"type": kind, "data": data}).encode()
    signature = hmac.digest(key or SECRET.encode(), f"msg_1.{seconds}.".encode() + body, "sha256")
    signatures = f"v1,b2xk v1,{b64encode(signature).decode()}"
    headers = {
        "webhook-id": "msg_1",
        "webhook-timestamp": str(seconds),
        "webhook-signature": signatures,
    }
    return {"content": body, "headers": headers}
