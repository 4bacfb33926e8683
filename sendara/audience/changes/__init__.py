"""Every way to create, change or delete a contact. All go through `editing`."""
