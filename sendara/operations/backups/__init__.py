"""Backups on a schedule, and restoring one without mailing anyone again."""
