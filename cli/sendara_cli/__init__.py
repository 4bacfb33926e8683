"""The `sendara` command. Data goes to standard output, talk to standard error."""
