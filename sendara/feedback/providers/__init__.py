"""Providers' callbacks: each is authenticated, and then turned into the same news."""
