"""What every other folder uses: errors, values, text and output files."""
