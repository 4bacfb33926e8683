"""Owns sender domains: their DNS records, DKIM keys, SES identities and BIMI logos.

Start with `domains`. `verifier` checks them, and `senders` decides who may send from which.
"""
