"""Owns consent, opt-outs and suppressions.

Start with `consent`, which says who may end an opt-out. `suppressions` answers whether an address
may get mail.
"""
