"""What mail says: content, the template languages, and what is added to them."""
