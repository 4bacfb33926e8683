"""Small modules that every layer uses: the clock, errors, ids, tokens, logs and the scheduler."""
