"""Picks a sample of a long test's cases for `make test`, the same ones each time."""

import random


def sample(cases, share, seed=""):
    chance = random.Random(f"{seed} {len(cases)}")
    return [case for case in cases if chance.random() < share]
