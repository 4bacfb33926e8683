"""What happens to waiting runs when their automation is edited. Start with `rerouting`."""
