"""What `sendara init` does: write the settings, set SES up, and add the sender's domain."""
