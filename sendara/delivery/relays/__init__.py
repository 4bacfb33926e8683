"""The configured relays, their rates and quotas, and which one takes a message."""
