"""Starting the service, or waiting to start it until its database is there."""

import logging
import re
import threading
from collections.abc import Callable
from contextlib import ExitStack
from ipaddress import ip_address
from typing import Self

from app.service import Service
from app.storage.migrate import migrate
from app.storage.outages import UNAVAILABLE
from bidprice.errors import InputError

#: The pause between tries to open the database.
_RETRY_SECONDS = 1.0
#: Faults of the URL, which no waiting mends. libpq gives no code for a failure to connect.
_WRONG_URL = re.compile(r"authentication failed|no password|pg_hba|does not exist|no such database")

log = logging.getLogger("bidprice")


class Startup:
    """Runs the service while its context is open, from the moment that the database answers."""

    def __init__(self, service: Service, host: str) -> None:
        self._service = service
        self._host = host
        self._is_open = False
        self._stack = ExitStack()
        self._lock = threading.Lock()
        self._stopping = threading.Event()
        #: Until then the keys are unknown, so no request may be served.
        self.is_running = False
        #: What made a late start impossible, if something did.
        self.failure: Exception | None = None
        self.on_failure: Callable[[], None] = lambda: None

    def open_database(self, *, quietly: bool = False) -> None:
        """Upgrades the database and reads the keys, unless its server is away.

        Raises InputError if other machines could reach the service while there is no key, and what
        the database raises if waiting would not help.
        """
        service = self._service
        try:
            migrate(service.database)
            service.keyring.refresh()
        except UNAVAILABLE as error:
            cause = getattr(error, "orig", error)
            if service.database.file or _WRONG_URL.search(str(cause)):
                raise
            if not quietly:
                log.warning("waiting for the database of BIDPRICE_DATABASE_URL: %s", cause)
            return
        if not (service.keyring.required or ip_address(self._host).is_loopback):
            advice = "make one with `bidprice keys create`, or set BIDPRICE_ADMIN_KEY"
            raise InputError.at("--host", f"with no key, only loopback is served; {advice}")
        self._is_open = True

    def __enter__(self) -> Self:
        if self._is_open:
            self._run()
        else:
            threading.Thread(target=self._wait, name="starting", daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        with self._lock:
            self._stack.close()

    def _run(self) -> None:
        with self._lock:
            if not self._stopping.is_set():
                self._stack.enter_context(self._service)
                self.is_running = True

    def _wait(self) -> None:
        try:
            while not (self._is_open or self._stopping.wait(_RETRY_SECONDS)):
                self.open_database(quietly=True)
            self._run()
        except Exception as error:
            self.failure = error
            self.on_failure()
        if self.is_running:
            log.info("the database has answered")
