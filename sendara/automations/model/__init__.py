"""What an automation is, apart from its storage. Start with `graph`."""
