"""Routes for quotes."""

from fastapi import APIRouter, Response

from app.access.authorized_route import AuthorizedRoute
from app.jobs import store as job_store
from app.jobs.routes import Submitted, TheJobQueue, add_job_routes
from app.quotes import work
from app.quotes.models import KIND, Quote, QuoteRequest
from app.storage.paging import Page
from app.web.parameters import NetworkName
from app.web.problem_documents import BUSY, CONFLICT

router = APIRouter(prefix="/v1", tags=["Simulations and quotes"], route_class=AuthorizedRoute)

#: Separate, because the spec lists these paths after the collections of both kinds of job.
by_id_router = APIRouter(prefix="/v1", tags=["Simulations and quotes"], route_class=AuthorizedRoute)


@router.post("/networks/{network}/quotes", status_code=202, responses=CONFLICT | BUSY)
def post_quote(
    queue: TheJobQueue,
    network: NetworkName,
    submission: Submitted,
    response: Response,
    body: QuoteRequest,
) -> Quote:
    """Works out the min fare at which a group is worth the seats that it takes."""
    job = work.submit(queue, network, body, submission)
    response.headers["Location"] = f"/v1/quotes/{job.id}"
    return Quote(**job_store.fields(job))


add_job_routes(router, by_id_router, KIND, Quote, Page[Quote])
