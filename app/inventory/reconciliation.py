"""How a snapshot differs from what the service had been told, and when that deserves a warning."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import Connection

from app.formats.faults import and_more, quote
from app.inventory import movements
from app.inventory.models import LegDifference, Reconciliation
from app.inventory.movements import Cutoff
from app.inventory.recount import Count
from app.storage.tables import Record
from bidprice.model.network import Network

#: The differences that are stored with a snapshot: enough to act on, and few enough for a list.
_MAX_LEGS_SHOWN = 100


@dataclass(frozen=True)
class Handover:
    """The step from one snapshot to the next."""

    #: The row of the snapshot that is replaced.
    previous: Record
    snapshot: Network
    cutoff: Cutoff
    arrived_at: datetime
    #: For each leg that both have, its old row of the inventory and its new count.
    legs: Mapping[str, tuple[Record, Count]]

    def reconciliation(self) -> Reconciliation:
        differences = [
            LegDifference(
                id=leg, expected=old.booked, booked=new.booked, unexplained=new.booked - old.booked
            )
            for leg, (old, new) in self.legs.items()
            if new.booked != old.booked
        ]
        differences.sort(key=lambda each: -abs(each.unexplained))
        return Reconciliation(leg_count=len(differences), legs=differences[:_MAX_LEGS_SHOWN])

    def warnings(self, connection: Connection, network: int) -> Iterator[str]:
        """What suggests that the snapshot is older than it says, or than the one it replaces."""
        replaced_as_of = min(self.previous.as_of, self.previous.created_at)
        if self.cutoff.as_of < replaced_as_of:
            yield (
                f"as_of: is before that of the snapshot which this replaces, {self.previous.id} of "
                f"{self.previous.as_of:%Y-%m-%d %H:%M:%S} UTC. What only that one knew is lost"
            )
        since_previous = movements.of_legs(connection, network, Cutoff.of(self.previous))
        # The movements that the new snapshot is taken to hold.
        held = {
            leg: [row for row in rows if not self.cutoff.precedes(row)]
            for leg, rows in since_previous.items()
            if leg in self.legs
        }
        yield from self._undone_changes(held)
        yield from self._reopened(held)

    def _undone_changes(self, held: Mapping[str, Sequence[Record]]) -> Iterator[str]:
        net = {leg: sum(row.change for row in rows) for leg, rows in held.items()}
        undone = [leg for leg in self.legs if leg in net and self._undoes(leg, net[leg])]
        for legs, what, outcome in (
            ([leg for leg in undone if net[leg] > 0], "sold", "They are for sale again"),
            ([leg for leg in undone if net[leg] < 0], "given back", "They are taken again"),
        ):
            if legs:
                yield (
                    f"leg {quote(legs[0])}{and_more(len(legs))}: booked is "
                    f"{self._counted(legs[0])}, but {abs(net[legs[0]])} seats were {what} here "
                    f"since the last snapshot. {outcome}, unless as_of is before that"
                )

    def _undoes(self, leg: str, net_change: int) -> bool:
        """Whether the snapshot seems to have been counted before the changes that it should hold.

        Sales made elsewhere can explain any difference. So with an `as_of` in the past, the count
        must be just what it was before those changes, or too small to hold them.
        """
        old, new = self.legs[leg]
        unexplained = new.booked - old.booked
        if unexplained * net_change >= 0:
            return False
        is_untimed = self.cutoff.as_of >= self.arrived_at
        return is_untimed or unexplained == -net_change or self._counted(leg) < net_change

    def _counted(self, leg: str) -> int:
        return self.snapshot.booked.item(self.snapshot.leg_index[leg])

    def _reopened(self, held: Mapping[str, Sequence[Record]]) -> Iterator[str]:
        legs = [
            leg
            for leg, (old, new) in self.legs.items()
            if new.capacity and not old.capacity
            if any(row.capacity == 0 for row in held.get(leg, ()))
        ]
        if legs:
            yield (
                f"leg {quote(legs[0])}{and_more(len(legs))}: a correction had set its capacity to "
                "0. It is on sale again, unless as_of is before that correction"
            )
