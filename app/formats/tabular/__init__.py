"""Tables as people really save them: CSV, zip and xlsx, in any locale."""
