"""Chooses how long a test runs: briefly in `make test`, and at length under `make soak`."""

import os

SOAKING = os.environ.get("SENDARA_SOAK", "") not in ("", "0")


def scaled(quick, long):
    """Returns the long value under `make soak`, and else the quick one.

    `make soak` runs only the folders that the Makefile lists in SOAKED.
    """
    return long if SOAKING else quick
