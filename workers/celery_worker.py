"""The process that `bidprice worker` becomes. Its arguments are those of Celery's command.

Celery's own command looks for the app in the current folder first, so it would take a user's
`app` or `workers` package for ours. Here the app is imported before Celery reads any argument.
"""

import sys

from workers.celery_app import celery

if __name__ == "__main__":
    celery.worker_main(sys.argv[1:])
