"""Frames as NumPy arrays: decoding them, and finding them in files."""
