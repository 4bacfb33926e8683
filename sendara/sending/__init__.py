"""The one pipeline: every message is admitted, queued and given its outcome here."""
