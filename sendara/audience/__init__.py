"""Who mail goes to: contacts, lists, segments, consent, and the signals of their changes."""
