"""USRPs, real and virtual."""
