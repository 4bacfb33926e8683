"""Picks the cases of a quick form, the same ones each time."""

import random


def sample(cases, share, seed=""):
    chance = random.Random(f"{seed} {len(cases)}")
    return [case for case in cases if chance.random() < share]
