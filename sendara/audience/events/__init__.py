"""What contacts do, and the signals that tell automations of it."""
