"""Checks a callback with the client's own verifier: verify_callback.py SECRET BODY HEADERS"""

import json
import sys

import sendara.webhooks

secret, body, headers = sys.argv[1:]
print(json.dumps(sendara.webhooks.verify(secret, body, json.loads(headers))))
