"""Opt-outs and suppressions. Start with `consent`, which says who may end an opt-out."""
