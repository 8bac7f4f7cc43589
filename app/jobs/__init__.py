"""Jobs: work that is too long for a request, such as a run, done as tasks by workers."""
