"""The Celery app. It has one task, which does the most urgent one that the ledger holds."""

import logging
from functools import cache

from celery.signals import setup_logging

from app.job_kinds import JOB_KINDS
from app.jobs.broker import Broker
from app.jobs.celery_setup import TASK_NAME, celery_app
from app.jobs.executor import Executor
from app.runtime.clock import utc_now
from app.runtime.logs import configure_logging
from app.settings import load_settings

#: Redis delivers a message again if it goes unacknowledged so long. No task may take longer.
_VISIBILITY_SECONDS = 24 * 3600

log = logging.getLogger(__name__)
settings = load_settings()

celery = celery_app(
    settings.broker_url or "", {"visibility_timeout": _VISIBILITY_SECONDS}, is_worker=True
)
celery.conf.update(
    task_ignore_result=True,
    # Together these keep a worker from holding a message while another worker is idle. A message
    # that is delivered twice does no harm, since a task in the ledger can be claimed only once.
    task_acks_late=True,
    worker_prefetch_multiplier=1,
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    worker_cancel_long_running_tasks_on_connection_loss=False,
    worker_enable_remote_control=False,
)


@setup_logging.connect
def _log_our_way(**_: object) -> None:
    configure_logging(settings)


@cache
def _connect() -> tuple[Executor, Broker]:
    """The executor and the broker, made on first use so that no forked child shares them."""
    executor = Executor(settings, JOB_KINDS)
    return executor, Broker(str(settings.broker_url), executor.database)


@celery.task(name=TASK_NAME)
def execute() -> None:
    """Does the ledger's most urgent task, and publishes any that its end has opened."""
    executor, broker = _connect()
    try:
        if executor.execute_next():
            broker.dispatch(utc_now())
    except Exception as error:
        log.warning("left to the sweeper, since the database or broker failed: %s", error)
