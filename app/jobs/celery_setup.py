"""A Celery app that follows `BIDPRICE_BROKER_URL`, and nothing else in the environment."""

import os
from collections.abc import Mapping
from urllib.parse import parse_qsl, urlencode, urlsplit

from celery import Celery

from app.settings import BROKER_TIMEOUTS

QUEUE = "bidprice"
TASK_NAME = "bidprice.execute"

_UNVERIFIED = ("none", "CERT_NONE")


def celery_app(url: str, transport_options: Mapping[str, object], *, is_worker: bool) -> Celery:
    """An app on the broker. A timeout in the URL replaces the one in `transport_options`."""
    # Celery reads these at each use, and lets them beat its configuration. They are meant for
    # another program on the same machine.
    for name in [name for name in os.environ if name.startswith("CELERY_")]:
        del os.environ[name]

    parts = urlsplit(url)
    query = dict(parse_qsl(parts.query))
    # kombu takes these only as options, and fails on a URL that has them.
    timeouts = {name: float(query.pop(name)) for name in BROKER_TIMEOUTS if name in query}
    if parts.scheme == "rediss":
        # kombu would otherwise accept any certificate.
        is_verified = query.setdefault("ssl_cert_reqs", "required") not in _UNVERIFIED
        query.setdefault("ssl_check_hostname", str(is_verified).lower())
    broker = parts._replace(query=urlencode(query)).geturl()

    celery = Celery("bidprice", broker=broker, set_as_current=is_worker)
    celery.conf.update(
        task_default_queue=QUEUE, broker_transport_options={**transport_options, **timeouts}
    )
    return celery
