"""Keeps `sudo sendara …` from leaving files that the daemon's own user cannot open.

When root creates a file in another user's folder, the folder's owner is made the owner of the file.
SQLite does the same with its journal files.
"""

import os
import stat
from contextlib import suppress
from pathlib import Path

_OURS = ("sendara*.db*", "sendara*.lock", "smtp-server.pem", "backups")


def data_files(data_dir: Path) -> list[Path]:
    return sorted(file for pattern in _OURS for file in data_dir.glob(pattern))


def hand_over_data(data_dir: Path) -> None:
    if os.geteuid() == 0:
        for file in data_files(data_dir):
            hand_over(file)


def hand_over(file: Path) -> None:
    # If it fails, the command has done its work all the same, and `doctor` names the file.
    with suppress(OSError):
        folder, own = file.parent.stat(), file.lstat()
        # Through a link, the folder's owner could be given a file from elsewhere.
        is_plain = stat.S_ISDIR(own.st_mode) or (stat.S_ISREG(own.st_mode) and own.st_nlink == 1)
        if is_plain and own.st_uid == 0 and folder.st_uid != 0:
            os.chown(file, folder.st_uid, folder.st_gid, follow_symlinks=False)
