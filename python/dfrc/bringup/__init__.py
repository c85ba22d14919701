"""The first hour with two radios: finds their gains, and measures what they do to a signal."""
