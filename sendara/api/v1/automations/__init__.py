"""The routes for flows and drips."""
