"""Single sends from the API and the SMTP listener. Start with `single_send`."""
