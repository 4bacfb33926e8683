"""What comes back from recipients."""
