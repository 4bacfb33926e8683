"""Starts programs from Debian's packages.

A program that the system lacks is downloaded and unpacked under build/. Installing it would also
start its services.
"""

import asyncio
import os
import shutil
import subprocess
from functools import cache

from tests.support.harness.process import ROOT

_UNPACKED = ROOT / "build/debian"
_PACKAGES = {
    "smtp-sink": ["postfix"],
    "smtp-source": ["postfix"],
    "wrk": ["wrk", "libluajit-5.1-2", "libluajit-5.1-common"],
}


async def start(name, *arguments, **options):
    path, env = _locate(name)
    return await asyncio.create_subprocess_exec(path, *arguments, env=env, **options)


@cache
def _locate(name):
    if found := shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin"):
        return found, {}
    programs = f"{_UNPACKED}/usr/bin:{_UNPACKED}/usr/sbin"
    if not shutil.which(name, path=programs):
        _unpack(_PACKAGES[name])
    libraries = ":".join(map(str, (_UNPACKED / "usr/lib").iterdir()))
    return shutil.which(name, path=programs), {"LD_LIBRARY_PATH": libraries}


def _unpack(packages):
    _UNPACKED.mkdir(parents=True, exist_ok=True)
    if os.geteuid() == 0:
        subprocess.run(["apt-get", "-qq", "update"], check=True)
    subprocess.run(["apt-get", "-qq", "download", *packages], cwd=_UNPACKED, check=True)
    for package in _UNPACKED.glob("*.deb"):
        subprocess.run(["dpkg", "-x", package, _UNPACKED], check=True)
