"""What recipients do with a message: opens, clicks, unsubscribes and the web version."""
