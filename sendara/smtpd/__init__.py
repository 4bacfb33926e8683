"""Runs the SMTP listener: mail submission for clients that log in, plus bounces and inbound mail.

Start with `handler`. `listener` and `session` handle connections, and `submission` turns a mail
into a single send.
"""
