"""Evaluates the conditions of branches, filters and audiences. Start with `evaluator`."""
