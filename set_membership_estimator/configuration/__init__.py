"""A file or parameters become checked, frozen dataclasses."""
