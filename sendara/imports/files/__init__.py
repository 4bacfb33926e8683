"""Turns each kind of file into tables of text. `kinds` tells them apart."""
