"""The tables of automations, steps and runs, and the functions that read and write them."""
