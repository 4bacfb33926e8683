"""Owns the work of running an installation, which reaches across the other packages.

The folders hold alerts, backups, `sendara doctor`, first set-up and privacy requests. The modules
beside them cover exports, metrics, health and pruning. Start with the folder or module that is
named after your task.
"""
