"""The routes for contacts, lists, forms, suppressions, imports and exports."""
