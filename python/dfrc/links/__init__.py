"""Links, their messages, and the search for codebooks."""
