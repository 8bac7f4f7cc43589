"""Sales through two API processes at once, against a limit on expected show-ups."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.harness.mixed_show_up import A, B, room
from tests.harness.processes import Api
from tests.harness.selling_cases import selling_case
from tests.harness.servers import eventually

SHOW_UP = {"A": A, "B": B}


def test_no_sale_starts_beyond_the_limit_and_none_within_it_is_refused(processes, database_url):
    first, second = (Api(processes.serve(database_url, workers=count).url) for count in (1, 0))
    with first, second:
        first.optimised(selling_case("mixed-show-up"))

        def book(number):
            api = (first, second)[number % 2]
            body = {"id": str(number), "product": "AAB"[number % 3]}
            return api.post("bookings", json=body).status_code

        with ThreadPoolExecutor(8) as threads:
            assert set(threads.map(book, range(80))) == {201, 409}

        sold = sorted(first.fetch("bookings", limit=100)["items"], key=lambda b: b["created_at"])
        show_ups = [SHOW_UP[booking["product"]] for booking in sold]
        assert all(room(show_ups[:number], each) for number, each in enumerate(show_ups))
        assert not room(show_ups, B)

        for booking in sold[:6]:
            second.expect(200, "DELETE", f"bookings/{booking['id']}")
        with Api(processes.serve(database_url, workers=0).url) as restarted:
            answer = restarted.ask("A")
        assert answer["seats_available"] == room(show_ups[6:], A) > 0
        assert second.ask("A") == pytest.approx(answer)
        eventually(lambda: first.ask("A") == pytest.approx(answer))
