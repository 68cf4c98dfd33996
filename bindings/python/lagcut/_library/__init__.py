"""Calling the C library: loading it, passing data and options in, and copying results out."""
