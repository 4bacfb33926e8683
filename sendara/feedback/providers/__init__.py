"""Authenticates providers' callbacks and turns them into delivery events. Start with `postmark`.

To add a provider:

1. Write a module with a `receive` function that checks the request against the relay's
   `webhook_secret` (see `documents`), builds a `DeliveryEvent`, and passes it to
   `delivery_events.record_from_provider`.
2. In `config.relays`, allow its name as a `provider` that may have a `webhook_secret`. Add its
   route in `api.v1.mail.feedback`.
3. In `delivery.compose.relay_headers`, name the header in which it echoes our message id, and any
   signed headers that it replaces. Add its SPF include to `domains.dns_records`.
4. Test it in `tests/feedback/test_providers.py`, and describe its set-up in the manual.
"""
