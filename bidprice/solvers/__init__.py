"""The linear, integer and dynamic programs that methods are built from."""
