"""Posts events to an account's own servers.

Start with `subscriptions`. `deliveries` is the queue, `poster` sends it, and `step_requests` serves
automations' webhook steps.
"""
