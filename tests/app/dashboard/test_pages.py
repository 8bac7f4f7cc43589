"""The dashboard in headless Chromium, against a real service with keys on."""

import json
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from app.generators.hub import hub
from tests.harness.exports import made_up
from tests.harness.problems import example, two_leg
from tests.harness.processes import Api, Processes, bidprice

KEY = "k" * 24
MARKUP = "<img src=x onerror=alert(1)><b>&amp;"

pytestmark = pytest.mark.xdist_group("browser")


@pytest.fixture(scope="module")
def browser():
    if not (
        program := next(
            filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
        )
    ):
        pytest.skip("Chromium is not on the path")
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    with Processes(folder) as processes:
        url = processes.serve(database := f"sqlite:///{folder}/db", workers=1, admin_key=KEY).url
        made = bidprice("keys", "create", "seller", "--role", "analyst", database_url=database)
        yield url, made.stdout.strip()


@pytest.fixture
def api(site, request):
    with Api(site[0], request.node.name[:60], KEY) as client:
        yield client


@pytest.fixture
def page(browser, site):
    """Signed in as an analyst, by keyboard. It must raise no error and ask no other host."""
    url, key = site
    context, troubles = browser.new_context(base_url=url, locale="en-US"), []
    page = context.new_page()
    page.on("pageerror", troubles.append)
    page.on(
        "request", lambda each: each.url.startswith((url, "blob:")) or troubles.append(each.url)
    )
    page.on(
        "dialog", lambda each: each.accept() if each.type == "confirm" else troubles.append(each)
    )
    page.goto("/")
    expect(page.get_by_label("Key")).to_be_focused()
    page.keyboard.type(f"{key}\n")
    expect(page.get_by_text("seller (analyst)")).to_be_visible()
    yield page
    context.close()
    assert troubles == []


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.press("Enter")


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).first.press("Enter")


def says(page, text):
    expect(page.locator("main")).to_contain_text(text)


def test_a_wrong_key_and_a_missing_network_are_explained(page):
    page.goto("/#/absent/legs")
    says(page, "There is no network 'absent'")
    press(page, "Sign out")
    page.get_by_label("Key").fill("wröng")
    press(page, "Sign in")
    says(page, "That key is unknown")


def test_from_a_template_to_an_active_run(page, tmp_path):
    follow(page, "Upload a network")
    with page.expect_download() as download:
        press(page, "rail as xlsx")
    download.value.save_as(tmp_path / "rail.xlsx")
    (tmp_path / "bad.json").write_text('{"snapshot": {"legs": [{"id": "A"}]}}')
    for network, file, outcome in (
        ("live", "rail.xlsx", "only to a network whose name starts with sandbox"),
        ("sandbox", "bad.json", "capacity ('A'): is required"),
        ("sandbox", "rail.xlsx", "Stored 4 legs and 30 products"),
    ):
        page.get_by_label("Network", exact=True).fill(network)
        page.get_by_label("Files").set_input_files(tmp_path / file)
        press(page, "Upload")
        says(page, outcome)
    follow(page, "Start a run")
    says(page, "There are no runs yet")
    press(page, "Start")
    press(page, "Promote")
    says(page, "is now active")
    follow(page, "Legs")
    says(page, "This is the first run to be served")


def test_from_a_hotels_export_to_a_run(page, tmp_path):
    (tmp_path / "export.csv").write_bytes(made_up(rooms=30, days=400).replace(b"rate", b"Preis", 1))
    follow(page, "Upload a network")
    page.get_by_label("Network", exact=True).fill("sandbox-hotel")
    page.get_by_label("Files").set_input_files(tmp_path / "export.csv")
    page.get_by_text("If the file lists reservations").click()
    page.get_by_label("Rooms").fill("25")
    page.get_by_label("Nights on sale").fill("10")
    page.get_by_label("Columns").fill("rate=Preis; segment=")
    press(page, "Upload")
    says(page, "Stored 10 legs")
    page.goto("/#/sandbox-hotel/runs")
    expect(page.locator("tbody tr").first).to_contain_text("active", ignore_case=True)


def test_legs_are_sorted_searched_and_paged(page, api):
    api.optimised(hub(spokes=15, classes=1))
    page.goto(f"/#/{api.network}/legs")
    press(page, "Next")
    says(page, "30 of 30")
    press(page, "Bid price")
    prices = api.prices()
    expect(page.locator("tbody tr").first).to_contain_text(max(prices, key=prices.get))
    expect(page.get_by_role("button", name="Bid price")).to_be_focused()
    page.get_by_label("Search").fill("bos")
    expect(page.locator("tbody tr")).to_have_count(2)
    page.reload()
    expect(page.locator("tbody tr")).to_have_count(2)


def test_comparing_and_rolling_back(page, api):
    first = api.optimised(two_leg())
    api.run(method="rlp")
    page.goto(f"/#/{api.network}/runs")
    expect(page.get_by_role("checkbox")).to_have_count(2)
    for box in page.get_by_role("checkbox").all():
        box.press("Space")
    press(page, "Compare the two ticked")
    says(page, "20,600")
    expect(page.locator(".chart .point")).to_have_count(2)
    page.go_back()
    press(page, "Roll back")
    says(page, "is now active")
    assert api.ask("AB-Y")["run"] == first


def test_a_simulation(page, api):
    api.upload(two_leg())
    page.goto(f"/#/{api.network}/simulations")
    page.get_by_label("Methods").fill("dlp pac")
    page.get_by_label("Departures").fill("4")
    press(page, "Simulate")
    follow(page, "Results")
    job = api.fetch(f"/v1/simulations/{api.fetch('simulations')['items'][0]['id']}")
    says(page, f"{job['result']['results'][1]['revenue']['mean']:,.0f}"[:-1])


def test_markup_in_an_id_stays_text_on_a_narrow_screen(page, api):
    api.optimised(json.loads(json.dumps(two_leg()).replace('"AB"', json.dumps(MARKUP))))
    page.set_viewport_size({"width": 375, "height": 700})

    def check(text):
        says(page, text)
        says(page, MARKUP)
        assert page.locator("main img, main b").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") <= 375

    page.goto(f"/#/{api.network}/legs")
    expect(page.locator(".chart .ytick").first).to_have_text(MARKUP)
    check("Highest bid prices")
    follow(page, MARKUP)
    expect(page.locator(".chart .plot-container")).to_have_count(2)
    check("Closed products (1)")
    follow(page, "Override its price")
    page.get_by_label("Value").fill("200")
    page.get_by_label("Reason").fill(MARKUP)
    press(page, "Apply")
    check("floor 200.00")
    follow(page, "Availability")
    page.get_by_label("Product").fill("AC-Y")
    press(page, "Ask")
    says(page, "AC-Y:0 AC-Q:0")
    check("Refused because of an override")
    follow(page, "Audit")
    check("override set")
    follow(page, "Overrides")
    press(page, "Remove")
    says(page, "removed")
    assert api.ask("AC-Y")["available"]


@pytest.mark.parametrize("methods", [["dlp"], ["fcfs", "dlp"]], ids=["added", "listed"])
def test_first_come_has_one_row(page, site, methods):
    with Api(site[0], f"baseline-{len(methods)}", KEY) as api:
        api.upload(two_leg())
        job = api.expect(202, "POST", "simulations", {"methods": methods, "replications": 2})["id"]
        api.fetch(f"/v1/simulations/{job}", wait=55)
    page.goto(f"/#/{api.network}/simulation?id={job}")
    says(page, "First come, first served")
    expect(page.locator("tbody tr")).to_have_count(2)
    expect(page.locator("tbody tr", has_text="fcfs")).to_have_count(1)


def test_the_run_form_leads_with_dp_and_sends_no_option_unasked(page, api):
    api.upload(example("fare-ladder"))
    page.goto(f"/#/{api.network}/runs")
    with page.expect_request(lambda request: request.method == "POST") as sent:
        press(page, "Start")
    assert sent.value.post_data_json == {"method": "dp", "activate": False}


def test_the_probe_follows_windows_and_fares_in_time(page, api):
    api.optimised(example("fare-ladder"))
    page.goto(f"/#/{api.network}/probe?product=AB-Q&days_prior=5")
    says(page, "outside the product's selling window")
    expect(page.get_by_label("Or days prior")).to_have_value("5")
    expect(page.get_by_label("Or days prior")).to_be_visible()
    expect(page.locator("tbody tr", has_text="AB-Q")).to_contain_text("not on sale")
    expect(page.locator("tbody tr", has_text="AB-M")).to_contain_text("220.00")
    expect(page.get_by_role("columnheader", name="Adjusted")).to_be_visible()


def test_a_held_run_and_a_stale_catalogue_show_until_the_run_is_promoted(page, api):
    api.optimised(two_leg())
    problem = two_leg()
    problem["snapshot"]["products"][0]["legs"] = ["BC"]
    problem["snapshot"]["products"][4]["fare"] = 2500
    run = api.optimised(problem, guard=0.25)
    page.reload()
    expect(page.locator("tr", has_text=api.network)).to_contain_text("run held stale catalogue")
    page.goto(f"/#/{api.network}/probe?product=AB-Y")
    says(page, "1 on other legs, and closed")
    says(page, "the newest snapshot gives this product other legs")
    follow(page, "Compare and promote it")
    says(page, "held Expected revenue moved from 20,800 to")
    press(page, "Promote")
    says(page, "is now active")
    expect(page.locator("main")).not_to_contain_text("is held by its guard")
    expect(page.locator("main")).not_to_contain_text("The catalogue is stale")
    assert api.ask("AB-Y")["run"] == run


def test_promoting_a_what_if_snapshot_says_that_it_resets_the_inventory(page, api):
    api.optimised(two_leg())
    snapshot = api.expect(201, "POST", "snapshots", two_leg()["snapshot"], what_if=True)["id"]
    api.run(method="dlp", snapshot=snapshot, activate=False)
    page.goto(f"/#/{api.network}/runs")
    with page.expect_event("dialog") as asked:
        press(page, "Promote")
    assert "resets the inventory" in asked.value.message
    says(page, "is now active")
    assert api.fetch("")["snapshot"] == snapshot
