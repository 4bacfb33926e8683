"""Runs imports as background jobs of the daemon, and stores the uploaded files.

Start with `job_runner`. `jobs` stores each import's progress, and `staged_files` its file.
"""
