"""What goes in and out: documents, the files they are read from, and stored arrays."""
