"""The networks that this process serves, kept in step with the database."""

import logging
import threading

from sqlalchemy import Connection, select
from sqlalchemy.exc import OperationalError

from app import networks
from app.availability.served import Served, bring_up_to_date
from app.errors import NotFoundError
from app.storage.database import Database
from app.storage.tables import Record
from app.storage.tables import networks as networks_table
from app.uploads import Uploads

#: Other processes' writes show here within about this time.
FOLLOW_SECONDS = 0.25

log = logging.getLogger(__name__)


class Board:
    def __init__(self, database: Database, uploads: Uploads) -> None:
        self._database = database
        self._uploads = uploads
        self._served: dict[str, Served] = {}
        self._lock = threading.Lock()

    def peek(self, name: str) -> Served | None:
        """The network as it is in memory, if it is. Never blocks."""
        return self._served.get(name)

    def load(self, name: str) -> Served:
        """The network from memory, or else from the database. Raises NotFoundError."""
        return self.peek(name) or self._read(name)

    def catch_up(self, connection: Connection, network: Record) -> Served:
        """The network as of its row. The transaction must not have changed it."""
        served = bring_up_to_date(connection, self._uploads, network, self.peek(network.name))
        with self._lock:
            held = self.peek(network.name)
            if held is None or held.stamp < served.stamp:
                self._served[network.name] = served
        return served

    def refresh(self, name: str) -> None:
        """Called after a write, so that this process sees it at once.

        The write stands whatever happens here, so a failure is left for `follow` to make good.
        """
        try:
            self._read(name)
        except NotFoundError:
            self._served.pop(name, None)
        except OperationalError:
            log.warning("could not refresh network %s; it will catch up", name)

    def follow(self) -> None:
        """Picks up what other processes have written."""
        if not self._served:
            return
        columns = networks_table.c
        with self._database.read() as connection:
            rows = connection.execute(select(columns.name, columns.number, columns.version))
            stamps = {name: (number, version) for name, number, version in rows}
        for name, served in self._served.copy().items():
            if stamps.get(name) != served.stamp:
                self.refresh(name)

    def _read(self, name: str) -> Served:
        with self._database.read() as connection:
            return self.catch_up(connection, networks.find(connection, name))
