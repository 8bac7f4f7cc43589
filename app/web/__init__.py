"""What the routes of every subject are built from: parameters, error documents and downloads."""
