"""How runs start and end. Start with `enrolment`, which applies signals."""
