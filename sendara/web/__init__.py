"""What every HTTP surface shares: routing, authentication, limits and request bodies."""
