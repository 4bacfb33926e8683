"""The engine for several daemons. It is imported only when it is used: its driver is an extra."""
