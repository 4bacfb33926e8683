"""Renders stored content for one recipient, with its links, footer and tracking pixel.

Start with `compiled`. SMS and push are rendered by `sms_and_push`.
"""
