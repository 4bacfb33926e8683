"""Makes scheduled backups, and restores a backup without mailing anyone twice.

Start with `schedule` for backups and `restoring` for restores. Each `restore_` module is one step
of a restore.
"""
