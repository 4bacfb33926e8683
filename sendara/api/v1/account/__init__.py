"""The routes for an account's keys, domains, webhooks, usage and billing."""
