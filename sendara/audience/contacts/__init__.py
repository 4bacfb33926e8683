"""Contacts and what is stored with them. Start with `contacts`, which reads them."""
