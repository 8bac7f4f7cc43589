"""Denied boardings: whom to leave behind when more show up than there are seats."""
