"""Handles what comes back after sending: bounces, complaints, opens, clicks and replies.

`providers` reads callbacks, `bounces` parses returned mail, `inbound` receives mail, and
`engagement` records what recipients do. Start with `delivery_events`.
"""
