"""The route for a hotel's hurdle rates and restrictions."""

from datetime import UTC, date, datetime
from typing import Annotated

from fastapi import APIRouter, Query
from fastapi.responses import StreamingResponse

from app.access.authorized_route import AuthorizedRoute
from app.availability.answers import Availability
from app.availability.live_network import LiveNetwork
from app.availability.parameters import TheCache
from app.errors import ConflictError, NotFoundError
from app.hurdles import exports
from app.hurdles.models import HurdleQuery, Hurdles, Night, OperaBody
from app.hurdles.nights import night_legs, night_of
from app.hurdles.restrictions import Nights, restrictions
from app.web.downloads import OR_TABLE_FILE, table_file
from app.web.parameters import NetworkName, Now
from app.web.problem_documents import CONFLICT
from bidprice.errors import InputError
from bidprice.model.clock import Moment

router = APIRouter(prefix="/v1", tags=["Bid prices"], route_class=AuthorizedRoute)


@router.get(
    "/networks/{network}/hurdles",
    response_model=Hurdles | list[OperaBody],
    responses=OR_TABLE_FILE | CONFLICT,
)
def get_hurdles(
    cache: TheCache, network: NetworkName, query: Annotated[HurdleQuery, Query()], now: Now
) -> Hurdles | list[OperaBody] | StreamingResponse:
    """Each night's hurdle rate and, by day of arrival and rate, the stays that are open.

    It is for a network whose legs are named by their nights, as `2027-03-01` or `2027-03-01/SUITE`.
    `format=opera` gives a list of bodies, each to be sent to Oracle Hospitality as it is.
    """
    live = cache.load(network)
    if live.run is None:
        raise NotFoundError(f"Network {network!r} has no active run yet.")
    if query.first and query.last and query.first > query.last:
        raise InputError.at("last", "is before first")
    at = query.at or _default_moment(live, now)
    is_dated = live.network.departures is not None
    availability = Availability(live, Moment(at.timestamp() if is_dated else None), now)
    nights = _nights(availability, query)

    def is_shown(day: date) -> bool:
        return (query.first or day) <= day <= (query.last or day)

    shown = [night for night in nights.values() if is_shown(night.date)]
    if query.format == "opera":
        highest_fare = float(live.network.fares.max(initial=0))
        return exports.opera_bodies(shown, nights, query.max_stay, highest_fare)
    last_night = max(day for day, _, _ in night_legs(live.network))
    found = restrictions(availability, nights, query.rate, query.max_stay, last_night)
    found = (each for each in found if is_shown(each.arrival))
    if query.format == "json":
        return Hurdles(run=live.run, at=at, nights=shown, restrictions=list(found))
    return table_file(
        exports.as_rows(shown, found, query.max_stay), network, "hurdles", query.format
    )


def _default_moment(live: LiveNetwork, now: datetime) -> datetime:
    """Now; but a hotel that was imported as of a day long past is shown as of that day."""
    start = live.pricing.clock.start if live.pricing else None
    if start is not None and not live.on_sale(now.timestamp()).any():
        return datetime.fromtimestamp(start, UTC)
    return now


def _nights(availability: Availability, query: HurdleQuery) -> Nights:
    """The nights on sale that bear on the query: those in its range, and a stay's length around."""
    legs = sorted(night_legs(availability.live.network), key=lambda each: (each[0], each[2]))
    if not legs:
        raise ConflictError(
            "Hurdles are for a hotel, whose legs are named by their nights, such as 2027-03-01 or "
            "2027-03-01/SUITE. This network has none."
        )
    room_types = {room_type for _, room_type, _ in legs}
    if query.room_type and room_types != {None} and query.room_type not in room_types:
        raise NotFoundError(f"There is no room type {query.room_type!r}.")

    nights: dict[tuple[date, str | None], Night] = {}
    for day, own_type, leg in legs:
        room_type = own_type or query.room_type
        days_outside = max(((query.first or day) - day).days, (day - (query.last or day)).days)
        is_wanted = days_outside < query.max_stay and query.room_type in (None, room_type)
        if is_wanted and not availability.closed([leg]):
            nights[day, room_type] = night_of(availability, day, room_type, leg)
    return nights
