"""Posts events to an account's own servers.

Start with `subscriptions`. `deliveries` is the queue, `poster` sends it, and `calls` serves
automations' webhook steps.
"""
