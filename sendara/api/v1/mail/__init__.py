"""The routes for sending, messages, templates, broadcasts and reports."""
