"""Two thin ways to execute tasks: Celery workers, and the children of the embedded pool."""
