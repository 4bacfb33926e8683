"""Evaluates the conditions of branches, trigger filters and audiences.

Start with `evaluator`. `references` checks that the things which an automation names exist.
"""
