"""From a link file's text to what the C library checks."""
