"""Starts and ends runs, in response to triggers, exits and users' requests.

Start with `enrolment`, which applies signals. `entry_rules` decides who may enter.
"""
