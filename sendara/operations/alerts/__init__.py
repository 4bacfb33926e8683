"""Tells the operator, by webhook or mail, of trouble that does not pass by itself."""
