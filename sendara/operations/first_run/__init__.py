"""Owns the work of `sendara init`: the settings file, the set-up of SES and the sender's domain.

Start with `steps`. `presets` knows the providers, and `settings_file` writes the file.
"""
