"""What can be wrong with a snapshot whose every value is in range."""

from collections import Counter
from collections.abc import Iterable, Iterator

from app.formats.documents import Snapshot
from app.formats.faults import Finding, quote
from app.formats.limits import MAX_SEATS
from app.formats.term_checks import check_sizes, check_terms, has_terms, pays_to_deny


def check_snapshot(snapshot: Snapshot) -> Iterator[Finding]:
    """The faults and warnings that concern more than one value of a snapshot."""
    yield from repeated("legs", "id", (leg.id for leg in snapshot.legs))
    yield from repeated("products", "id", (product.id for product in snapshot.products))

    any_no_shows = any(product.may_not_show for product in snapshot.products)
    yield from _check_products(snapshot, any_no_shows)
    yield from check_sizes(snapshot.products)
    yield from _check_legs(snapshot, any_no_shows)


def _check_products(snapshot: Snapshot, any_no_shows: bool) -> Iterator[Finding]:
    leg_ids = {leg.id for leg in snapshot.legs}
    for row, product in enumerate(snapshot.products):
        if len(leg_ids.intersection(product.legs)) < len(product.legs):
            for name, uses in Counter(product.legs).items():
                if name not in leg_ids:
                    yield Finding(("products", row, "legs"), f"{quote(name)} is not a leg")
                elif uses > 1:
                    advice = f"{quote(name)} is listed twice; use units for more than one seat"
                    yield Finding(("products", row, "legs"), advice)
        if has_terms(product):
            yield from check_terms(("products", row), product)
        if product.denied_cost is None and product.may_not_show:
            yield Finding(("products", row, "denied_cost"), "is required when show_up is below 1")
        elif any_no_shows and pays_to_deny(product):
            message = "is above the expected cost of denying it"
            if product.refund:
                message += ", even less its expected refund"
            message += "; only the authorised level stops its sale"
            yield Finding(("products", row, "fare"), message, True)
        elif product.denied_cost is not None and not any_no_shows:
            yield Finding(("products", row, "denied_cost"), "is not used, since all show up", True)


def _check_legs(snapshot: Snapshot, any_no_shows: bool) -> Iterator[Finding]:
    held = seats_held(snapshot)
    dated = any(leg.departs_at for leg in snapshot.legs)
    for row, leg in enumerate(snapshot.legs):
        if leg.booked is not None and leg.booked < held[leg.id]:
            message = f"is {leg.booked}, but the leg's products hold {held[leg.id]} seats"
            yield Finding(("legs", row, "booked"), message)
        if held[leg.id] > MAX_SEATS:
            yield Finding(("legs", row), f"its products hold more than {MAX_SEATS:,} seats")
        if leg.max_authorized is not None and leg.max_authorized < leg.capacity:
            yield Finding(("legs", row, "max_authorized"), "is below the capacity")
        elif leg.max_authorized is not None and not any_no_shows:
            yield Finding(("legs", row, "max_authorized"), "is not used, since all show up", True)
        if dated and leg.departs_at is None:
            yield Finding(("legs", row, "departs_at"), "is required, since other legs have it")


def seats_held(snapshot: Snapshot) -> Counter[str]:
    """The seats that the products' reservations hold on each leg."""
    held: Counter[str] = Counter()
    for product in snapshot.products:
        if product.booked:
            for leg in product.legs:
                held[leg] += product.booked * product.units
    return held


def repeated(table: str, field: str, ids: Iterable[str]) -> Iterator[Finding]:
    """A fault for each row whose id an earlier row has."""
    seen: set[str] = set()
    for row, name in enumerate(ids):
        if name in seen:
            yield Finding((table, row, field), f"{quote(name)} appears more than once")
        seen.add(name)
