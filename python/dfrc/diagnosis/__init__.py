"""Says why a recording gives no frames, or wrong ones, and what would mend that."""
