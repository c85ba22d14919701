"""The blocks, and what runs them."""
