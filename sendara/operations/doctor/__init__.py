"""Looks an installation over, and says how to mend what is wrong. It sends no mail."""
