"""Where requests wait and work, shown with an application that blocks until it is released."""

import asyncio
import threading

import httpx
import pytest

from app.access.keys import LOCAL
from app.api.admission import Admission

pytestmark = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)


def client_of(in_process, app):
    service = in_process.service
    service.cache.load("n")
    admission = Admission(app, service.cache, service.metrics, service.settings)

    async def outermost(scope, receive, send):
        scope["caller"] = LOCAL
        await admission.serve(scope, dict(scope["headers"]), receive, send)

    return httpx.AsyncClient(transport=httpx.ASGITransport(outermost), base_url="http://test")


async def reply(send):
    await send({"type": "http.response.start", "status": 204, "headers": []})
    await send({"type": "http.response.body"})


def test_a_long_batch_leaves_the_event_loop_free(in_process):
    started, released = threading.Event(), threading.Event()

    async def app(scope, receive, send):
        started.set()
        assert released.wait(30), "the batch held the loop"
        await reply(send)

    async def scenario():
        client = client_of(in_process, app)
        body = {"requests": [{"product": "AB-Y", "id": "a"}] * 10_000}
        batch = asyncio.create_task(client.post("/v1/networks/n/availability", json=body))
        await asyncio.to_thread(started.wait, 30)
        single = await client.get("/v1/networks/n/availability?product=AB-Y")
        released.set()
        return single.status_code, (await batch).status_code

    assert asyncio.run(scenario()) == (200, 204)


@pytest.mark.parametrize(
    ("method", "path", "at_work"),
    [
        ("DELETE", "/v1/networks/n/bookings/a", 1),
        ("GET", "/v1/networks/n/bookings", 4),
        ("GET", "/readyz", 2),
        ("GET", "/readyz?only=availability", 30),
        ("GET", "/v1/networks/n/events?wait=60", 30),
        ("GET", "/v1/runs/a?wait=60", 30),
    ],
)
def test_how_many_of_30_callers_are_at_work_at_once(in_process, method, path, at_work):
    async def scenario():
        admitted, released = [], asyncio.Event()

        async def app(scope, receive, send):
            if "other" not in scope["path"]:
                admitted.append(scope)
                await released.wait()
            await reply(send)

        client = client_of(in_process, app)
        crowd = asyncio.gather(*(client.request(method, path) for _ in range(30)))
        for _ in range(100):
            await asyncio.sleep(0)
        assert (await client.delete("/v1/networks/other/bookings/a")).status_code == 204
        assert len(admitted) == at_work
        released.set()
        assert {each.status_code for each in await crowd} == {204}

    asyncio.run(scenario())
