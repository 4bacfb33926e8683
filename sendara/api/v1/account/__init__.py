"""Owns the /v1 routes for an account's keys, domains, webhooks, usage and billing.

Each module holds one resource's models and routes. Start with `keys`, which is a short example.
"""
