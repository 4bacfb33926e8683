"""How hard a test tries: briefly in `make test`, and at length under `make soak`."""

import os

SOAKING = os.environ.get("SENDARA_SOAK", "") not in ("", "0")


def scaled(quick, long):
    """`make soak` finds the long forms by folder: the Makefile lists them in SOAKED."""
    return long if SOAKING else quick
