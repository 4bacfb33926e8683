"""Owns the /v1 routes for sending, messages, templates, broadcasts, inbound mail and reports.

Start with `send` and `send_request`, which handle a single send. `feedback` receives providers'
callbacks.
"""
