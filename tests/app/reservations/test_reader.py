import io
from datetime import date

import numpy as np
import openpyxl
import pytest

from app.forecasting.days import day_of
from app.formats.tabular.hints import Hints
from app.reservations.reader import read_export
from bidprice import InputError
from bidprice.forecasting.reservations import NEVER
from tests.harness.exports import read

PLAIN = """\
arrival,booked_on,nights,rate,status,status_date,segment
2027-03-14,2027-01-20,2,100.5,stayed,2027-03-16,Direct
2027-03-15,2027-03-01,7,1250,cancelled,2027-03-04,Tour
2027-03-16,2027-03-16,1,80,no_show,,Direct
"""


def fields(export):
    found = export.reservations
    columns = (found.arrival, found.booked_on, found.nights, found.rate, found.released_on)
    return [*(each.tolist() for each in columns), [found.segments[n] for n in range(len(found))]]


def march(day):
    return day_of(date(2027, 3, day))


def faults(text, *columns):
    with pytest.raises(InputError) as caught:
        read(text, *columns)
    return str(caught.value)


def test_the_plain_form():
    export = read(PLAIN)
    assert fields(export) == [
        [march(14), march(15), march(16)],
        [day_of(date(2027, 1, 20)), march(1), march(16)],
        [2, 7, 1],
        [100.5, 1250, 80],
        [NEVER, march(4), march(16)],
        ["Direct", "Tour", "Direct"],
    ]
    assert export.notes == []


OTHER_FORMS = {
    "continental": """\
Reservations, all statuses

Check-in;Check-out;Created at;Room revenue (EUR);Reservation Status;Cancellation date;Market segment
14.03.2027;16.03.2027;20.01.2027 09:15;201,00 €;CHECKED OUT;;Direct
15.03.2027;22.03.2027;01.03.2027 23:59;8.750,00 €;Canceled;04.03.2027 08:00;Tour
16.03.2027;17.03.2027;16.03.2027 18:40;80,00 €;No-Show;NULL;Direct
""",
    "in parts": """\
lead_time,arrival_date_year,arrival_date_month,arrival_date_week_number,arrival_date_day_of_month,\
stays_in_weekend_nights,stays_in_week_nights,adr,is_canceled,reservation_status,\
reservation_status_date,market_segment
53,2027,March,11,14,1,1,100.5,0,Check-Out,3/16/2027,Direct
14,2027,March,12,15,2,5,"1,250.00",1,Canceled,3/4/2027,Tour
0,2027,March,12,16,0,1,80,1,No-Show,3/16/2027,Direct
""",
    "with times": PLAIN.replace("2027-01-20", "2027-01-20T23:30:00-05:00").replace(",", "\t"),
}


@pytest.mark.parametrize("form", OTHER_FORMS)
def test_other_systems_forms_give_the_same(form):
    assert fields(read(OTHER_FORMS[form].encode("utf-16"))) == fields(read(PLAIN))


def test_a_workbooks_sheet_of_reservations_is_found_among_others():
    workbook = openpyxl.Workbook()
    workbook.active.append(["Notes", "for the owner"])
    sheet = workbook.create_sheet("Data")
    header, *rows = (line.split(",") for line in PLAIN.splitlines())
    sheet.append(header)
    for arrival, booked_on, nights, rate, *rest in rows:
        sheet.append([date.fromisoformat(arrival), booked_on, int(nights), float(rate), *rest])
    workbook.save(content := io.BytesIO())
    assert fields(read(content.getvalue(), name="r.xlsx")) == fields(read(PLAIN))


def test_it_says_what_it_guessed_and_what_it_did_not_read():
    guessed, unread = read(OTHER_FORMS["in parts"]).notes
    assert "arrival=arrival_date_year,arrival_date_month,arrival_date_day_of_month" in guessed
    assert "nights=stays_in_weekend_nights+stays_in_week_nights; rate=adr" in guessed
    assert unread.endswith("'arrival_date_week_number', 'is_canceled'")


def test_columns_add_numbers_join_text_and_build_dates():
    text = "J,M,T,Vorlauf,A,B,Preis + MwSt,X,Y\n2027,3,14,53,1,1,100.5,Web,Flex\n"
    columns = (
        "arrival=J,M,T",
        "lead_time=Vorlauf",
        "nights=A+B",
        "rate=Preis + MwSt",
        "segment=X+Y",
    )
    found = fields(read(text, *columns))
    assert found == [[march(14)], [march(14) - 53], [2], [100.5], [NEVER], ["Web Flex"]]


def test_it_asks_for_the_columns_that_it_cannot_find():
    message = faults("Anreise,nights,Preis,lead_time,Res. Status Code\n2027-03-14,1,2,3,X\n")
    assert "--column arrival=HEADER" in message
    assert "--column rate=HEADER" in message
    assert "'Res. Status Code' may say what was cancelled" in message
    assert "Its headers are 'Anreise', 'nights'" in message


@pytest.mark.parametrize(
    ("column", "message"),
    [
        ("price=rate", "NAME is one of"),
        ("rate=Cost", "'Cost' is not a header"),
        ("arrival=arrival,nights", "YEAR,MONTH,DAY"),
        ("nights=a,b,c", "one header, or A+B"),
    ],
)
def test_a_bad_column_is_refused(column, message):
    assert message in faults(PLAIN, column)


def test_what_is_left_out_is_counted_and_the_rest_keep_their_row_numbers():
    export = read(PLAIN.replace(",2,100.5", ",0,100.5").replace(",80,", ",-80,"))
    assert export.reservations.rows.tolist() == [2]
    assert export.notes == [
        "r.csv: row 2 is left out, having no nights",
        "r.csv: row 4 is left out, having a negative rate",
    ]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2027-03-15", "2027-02-30", "row 3, column arrival: '2027-02-30' is not a date"),
        ("2027-03-15", "0027-03-15", "row 3, column arrival"),
        ("2027-03-15", "", "row 3, column arrival: is empty"),
        ("2027-03-01", "01/03/2027", "may have the day or the month first"),
        (",7,", ",7.5,", "row 3, column nights: is not a whole number"),
        (",7,", ",1e99,", "row 3, column nights: is beyond"),
        ("100.5", "", "row 2, column rate: is empty"),
        ("100.5", "free", "'free' is not a number"),
        ("1250", "1,250", "row 3: has more cells than there are columns"),
        ("stayed", "maybe", "'maybe' is not booked, stayed, cancelled or no_show"),
        ("Tour", "T" * 61, "at most 60"),
    ],
)
def test_a_bad_cell_is_named(old, new, message):
    assert message in faults(PLAIN.replace(old, new))


def test_revenue_is_shared_among_rooms_and_nights():
    export = read("arrival,lead_time,nights,rooms,revenue\n2027-03-14,3,4,2,800\n")
    assert export.reservations.rate.tolist() == [100]
    assert export.reservations.quantity.tolist() == [2]


def test_a_cancellation_without_a_date_is_not_held():
    export = read(PLAIN.replace("2027-03-04", ""))
    assert export.reservations.released_on[1] == march(8)
    assert "half way" in export.notes[0]


def test_a_date_of_cancellation_cancels_where_there_is_no_status():
    blank = PLAIN.replace("cancelled", "")
    assert fields(read(blank)) == fields(read(PLAIN))
    assert read(PLAIN, "status=").reservations.released_on.tolist() == [NEVER, march(4), NEVER]


def test_a_waiting_list_holds_no_room():
    assert read(PLAIN.replace("no_show", "Waitlist")).reservations.rows.tolist() == [1, 2]


def test_no_table_is_dropped_in_silence():
    files = {"a.csv": PLAIN.encode(), "notes.csv": b"name,first\nFair,2027-03-01\n"}
    (note,) = read_export(files, Hints(), (), journeys=False).notes
    assert note.startswith("notes.csv: does not list reservations")
    files["b.csv"] = b"arrival,booked_on,nights,rate\n2027-03-14,2027-01-20,2,90\n"
    with pytest.raises(InputError, match=r"a\.csv, b\.csv: all list reservations"):
        read_export(files, Hints(), (), journeys=False)


def test_a_non_refundable_deposit_is_not_refunded():
    text = "arrival,lead_time,nights,rate,deposit_type\n" + "".join(
        f"2027-03-14,1,1,90,{kind}\n" for kind in ("No Deposit", "Non Refund", "Refundable")
    )
    assert np.array_equal(read(text).reservations.refund, [1, 0, 1])


def test_rates_that_were_wiped_on_cancellation_draw_a_warning():
    (note,) = read(PLAIN.replace("1250", "").replace(",80,", ",0,")).notes
    assert "flatter every method" in note
