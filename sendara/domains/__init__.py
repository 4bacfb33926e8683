"""Sender domains: their DNS records, DKIM keys, SES identities and logos."""
