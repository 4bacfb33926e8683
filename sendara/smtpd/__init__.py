"""The SMTP listener: submission for those who log in, and bounces and inbound mail."""
