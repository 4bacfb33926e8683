"""Receives mail from outside, through the SMTP listener or an IMAP bounce mailbox.

Start with `inbound_router`. It passes bounces to `returned_mail`, and other mail to
`received_mail`.
"""
