"""Takes messages from the outbox, builds their MIME and hands them to a relay.

`worker` runs the senders, `compose` builds the mail, `transports` speak to relays, `relays` holds
routing and limits, and `diagnostics` explains problems. Start with `worker.sender`.
"""
