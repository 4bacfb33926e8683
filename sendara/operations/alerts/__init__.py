"""Alerts the operator, by webhook or email, when a relay is down or a broadcast is held.

Start with `incidents`, which decides when to alert. `notifier` sends the alerts.
"""
