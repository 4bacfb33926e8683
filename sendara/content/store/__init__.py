"""Stored content, attachments and uploads. Start with `contents`."""
