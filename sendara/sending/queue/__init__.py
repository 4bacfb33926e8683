"""The outbox, and the states of a queued message. Start with `outbox`."""
