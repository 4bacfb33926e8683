"""Shows a contact's journey at once: the real engine, on a moved clock, rolled back."""
