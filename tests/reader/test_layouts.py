"""What the columns mean. Each expected row is (left, right, count) or adds the age at entry."""

import datetime
import io
import shlex
from math import inf

import pandas as pd
import pytest

import egpzkit as ek
from egpzkit.cli import main

TWO_AND_ONE = [(5, 5, 1), (7, inf, 1), (9, 9, 1)]
HMD = """Atlantis, Life tables (period 1x1), Females\tLast modified: 27 Sep 2022;  Protocol: v6

  Year          Age         mx       qx    ax      lx      dx      Lx       Tx     ex
  2019           0      0.10526  0.10000  0.50  100000   10000   95000   200000   2.00
  2019           1      0.66667  0.50000  0.50   90000   45000   67500   105000   1.17
  2019           2+     1.20000  1.00000  0.83   45000   45000   37500    37500   0.83
  2020           0      0.22222  0.20000  0.50  100000   20000   90000   200000   2.00
  2020           1      0.28571  0.25000  0.50   80000   20000   70000   110000   1.38
  2020           2+     1.50000  1.00000  0.67   60000   60000   40000    40000   0.67
"""
DATES = "Installed,Failed\n01/02/2020,01/03/2020\n01/02/2020,\n"


def read(text, **options):
    return ek.read(io.StringIO(text), **options)


def rows(sample):
    columns = [sample.left, sample.right, sample.count] + [sample.entry] * sample.entry.any().item()
    return [tuple(row) for row in zip(*(column.tolist() for column in columns), strict=True)]


def beside(name, *cells):
    return f"hours,{name}\n" + "".join(f"{t},{c}\n" for t, c in zip((5, 7, 9), cells, strict=True))


@pytest.mark.parametrize(
    "text, expected",
    [
        (beside("Verdict", "FAIL", "PASS", "Ｆａｉｌ"), TWO_AND_ONE),
        (beside("x", "Dead (1)", "Alive (0)", "Dead (1)"), TWO_AND_ONE),
        (beside("Zustand", "1 - failed", "0 - in service", "1 - failed"), TWO_AND_ONE),
        (beside("Cause of failure", "seal", "Run-out", "shaft"), TWO_AND_ONE),
        (beside("status", "seal", "suspended", "shaft"), TWO_AND_ONE),
        (beside("failed,censored", "1,0", "0,1", "1,0"), TWO_AND_ONE),
        (beside("status,site,serial", "F,C,8", "S,F,3", "F,A,1"), TWO_AND_ONE),
        (beside("side,died", "Left,1", "Right,0", "Left,1"), TWO_AND_ONE),
        (beside("status,age,smoking status", "1,60,1", "0,71,1", "1,55,0"), TWO_AND_ONE),
        (beside("status,Temp (°C),weight (kg)", "1,1,3", "0,2,1", "1,4,2"), TWO_AND_ONE),
        (beside("site", "A", "C", "F"), [(5, 5, 1), (7, 7, 1), (9, 9, 1)]),
        (beside("case weight", 0.5, 1, 2), [(5, 5, 0.5), (7, 7, 1), (9, 9, 2)]),
        (beside("type", "exact", "left censored", "censored"), [(5, 5, 1), (0, 7, 1), (9, inf, 1)]),
        ("time,n.risk,n.event,n.censor\n5,4,1,1\n7,2,2,0", [(5, 5, 1), (5, inf, 1), (7, 7, 2)]),
        ("t,failed,censored,n\n5,1,0,1\n6,3,2,5", [(5, 5, 1), (6, 6, 3), (6, inf, 2)]),
        ("from,to,failed,removed\n0,5,1,0\n5,9,3,2", [(0, 5, 1), (5, 9, 3), (9, inf, 2)]),
        ("from,to,failures,withdrawn\n0,5,1,0\n5,9,3,2", [(0, 5, 1), (5, 9, 3), (9, inf, 2)]),
        ("days,tested,failed\n5,9,1\n7,12,0", [(0, 5, 1), (5, inf, 8), (7, inf, 12)]),
        ("hours,count\n0-100,2\n100-200,3\n200+,4", [(0, 100, 2), (100, 200, 3), (200, inf, 4)]),
        ("age,survtime,status\n61,5,1\n50,7,0\n72,9,1", TWO_AND_ONE),
        (beside("start_year,died", "1990,1", "1985,0", "2001,1"), TWO_AND_ONE),
        (beside("#,status", "1,F", "2,S", "3,F"), TWO_AND_ONE),
        (beside("runout", "no", "yes", "no"), TWO_AND_ONE),
        (beside("State", "TX", "CA", "NY"), [(5, 5, 1), (7, 7, 1), (9, 9, 1)]),
        ("interval,failures\n0-100,3\n100-200,5", [(0, 100, 3), (100, 200, 5)]),
        ("born,died,last seen\n2001-01-04,2001-01-09,\n2001-01-04,,2001-01-11", TWO_AND_ONE[:2]),
        ("day,alive\n0,9\n5,4\n8,0", [(0, 5, 5, 0), (5, inf, 4, 0), (5, 8, 4, 5), (8, inf, 0, 5)]),
        ('age,qx,lx,dx\n0,0.1,"100,000","10,000"', [(0, 1, 10_000), (1, inf, 90_000)]),
        ("entry,exit,age,died\n1,5,60,1\n2,7,70,0", [(5, 5, 1, 1), (7, inf, 1, 2)]),
        ('Installed,Failed on\n3 May 2020,"May 5, 2020"', [(2, 2, 1)]),
        ("Born;Died\n13.01.2020;01.02.2020 12:00", [(19.5, 19.5, 1)]),
        ("start,end,status\n2020-01-01,2020-01-08,S", [(7, inf, 1)]),
        (
            "Age,Deaths,At risk\n<1,1,10\n1-4,2,9\n5-9,3,7\n10 and over,4,4\nSource: invented",
            [(0, 1, 1, 0), (1, inf, 9, 0), (1, 5, 2, 1), (5, inf, 7, 1)]
            + [(5, 10, 3, 5), (10, inf, 4, 5)],
        ),
        (
            "Age,Deaths,Person-years\n0-1,2,9\n1-2,4,8",
            [(0, 1, 2, 0), (1, inf, 8, 0), (1, 2, 4, 1), (2, inf, 6, 1)],
        ),
        (
            "x,lx\n60,50\n65,40\n70,25",
            [(60, 65, 10, 60), (65, inf, 40, 60)] + [(65, 70, 15, 65), (70, inf, 25, 65)],
        ),
    ],
)
def test_what_a_competent_person_could_tell_needs_no_option(text, expected):
    assert rows(read(text)) == expected


@pytest.mark.parametrize(
    "text, offers, expected",
    [
        (
            beside("note", "leak", "removed from test", "worn"),
            [{"event": "note", "running": "removed from test"}, {"ignore": "note"}],
            TWO_AND_ONE,
        ),
        (
            beside("Failure mode", "seal", "", "shaft"),
            [{"event": "Failure mode", "running": ""}, {"ignore": "Failure mode"}],
            TWO_AND_ONE,
        ),
        (
            beside("Date failed", "2020-01-05", "", "2020-01-09"),
            [{"event": "Date failed", "running": ""}, {"ignore": "Date failed"}],
            TWO_AND_ONE,
        ),
        (beside("status", 2, 1, 2), [{"failed": "2"}, {"failed": "1"}], TWO_AND_ONE),
        (beside("status", 2, 0, 1), [{"running": "0"}, {"failed": "1"}], TWO_AND_ONE),
        (
            "h,Befund\n5,Riss\n9,heil\n9,heil\n9,heil",
            [{"event": "Befund", "running": "heil"}, {"ignore": "Befund"}],
            [(5, 5, 1)] + [(9, inf, 1)] * 3,
        ),
        (
            "hours,status,Anzahl\n2,F,3\n5,S,1\n6,F,4\n8,S,20",
            [{"count": "Anzahl"}, {"ignore": "Anzahl"}],
            [(2, 2, 3), (5, inf, 1), (6, 6, 4), (8, inf, 20)],
        ),
        (
            beside("failed", 3, 0, 4),
            [{"count": "failed"}, {"failures": "failed", "grouped": "to"}],
            [(5, 5, 3), (7, 7, 0), (9, 9, 4)],
        ),
        (
            "hours,Beginn\n5.5,0\n9,6\n7,2.5\n20,8",
            [{"entry": "Beginn"}, {"left": "Beginn", "right": "hours"}]
            + [{"start": "Beginn", "end": "hours"}, {"ignore": "Beginn"}],
            [(5.5, 5.5, 1, 0), (9, 9, 1, 6), (7, 7, 1, 2.5), (20, 20, 1, 8)],
        ),
        (
            "l,u\n0,4\n5,Inf\n0,2",
            [{"left": "l", "right": "u"}],
            [(0, 4, 1), (5, inf, 1), (0, 2, 1)],
        ),
        (
            "Installed,Failed on\n43206,43211\n43346,43353",
            [{"start": "Installed", "end": "Failed on"}],
            [(5, 5, 1), (7, 7, 1)],
        ),
        (
            "week,failures,survivors\n1,3,97\n2,5,92\n3,10,82",
            [{"grouped": "to"}, {"grouped": "from"}],
            [(0, 1, 3, 0), (1, inf, 97, 0), (1, 2, 5, 1), (2, inf, 92, 1)]
            + [(2, 3, 10, 2), (3, inf, 82, 2)],
        ),
        (
            "hours,failed,passed\n5,1,9\n10,4,16",
            [{"suspensions": "passed"}, {"suspensions": "passed", "grouped": "before"}],
            [(5, 5, 1), (5, inf, 9), (10, 10, 4), (10, inf, 16)],
        ),
        (
            beside("Reason", "leak", "planned overhaul", "wear"),
            [{"event": "Reason", "running": "planned overhaul"}, {"ignore": "Reason"}],
            TWO_AND_ONE,
        ),
        (
            beside("upper limit", 90, 90, 90),
            [{"cutoff": "upper limit"}, {"left": "hours", "right": "upper limit"}]
            + [{"ignore": "upper limit"}],
            [(5, 5, 1), (7, 7, 1), (9, 9, 1)],
        ),
        ("time\n0\n2\n3", [{"failed_before": 1}], [(0, 1, 1), (2, 2, 1), (3, 3, 1)]),
        (
            "week,at risk,failed\n2,9,1\n4,8,3",
            [{"grouped": "to"}, {"grouped": "from"}],
            [(0, 2, 1, 0), (2, inf, 8, 0), (2, 4, 3, 2), (4, inf, 5, 2)],
        ),
        (
            HMD,
            [{"where": "Year=2020"}, {"where": "Year=2019"}, {"ignore": "Year"}],
            [(0, 1, 20000, 0), (1, inf, 80000, 0), (1, 2, 20000, 1), (2, inf, 60000, 1)],
        ),
        (
            "age,qx\n7,0.5\n8,0.25",
            [{"radix": 100000}],
            [(7, 8, 50000, 7), (8, inf, 50000, 7), (8, 9, 12500, 8), (9, inf, 37500, 8)],
        ),
    ],
)
def test_a_question_offers_each_reading_and_the_likeliest_first(text, offers, expected, tmp_path):
    with pytest.raises(ek.DataError) as asked:
        read(text)
    assert [offer.options for offer in asked.value.offers] == offers
    assert rows(read(text, **offers[0])) == expected
    (tmp_path / "data.csv").write_text(text)
    for offer in asked.value.offers:
        flags = shlex.split(str(offer).split("(", 1)[1].rsplit(")", 1)[0])
        assert main(["fit", str(tmp_path / "data.csv"), "--family", "exponential", *flags]) == 0


@pytest.mark.parametrize(
    "text, kind",
    [
        ("Lot,Jan,Feb,Mar,Apr\nA,3,6,8,11\nB,,4,7,10\nC,,,2,6\nD,,,,5", "warranty"),
        ("Month,Sold,m1,m2,m3\n1,90,1,2,4\n2,80,0,3,0\n3,70,2,0,0", "warranty"),
        ("time,survival\n1,0.9\n4,0.85\n6,0.4", "a curve"),
        ("Failure time,Suspension time\n100,250\n300,400\n520,", "all the times in one column"),
        ("Failures,Suspensions\n100,250\n300,400\n520,", "all the times in one column"),
        ("hours,%\n100,10\n200,35\n300,70\n400,90", "a curve"),
        ("age,mx\n60,0.01\n61,0.012\n62,0.013", "a curve or a rate"),
        ("hours,cumulative failures\n10,2\n25,3\n30,9", "running total"),
        (
            "Year Age Female Male Total\n"
            + "".join(f"2020 {a} 3{a} 4{a} 7{a}\n" for a in range(9)),
            "ages of a table",
        ),
        (beside("vital status", "Dead", "Alive", "Unknown"), "Line 4.*remove the row"),
        ("time,n.risk,n.event,n.censor\n5,9,1,1\n7,2,2,0", "not accounted for"),
    ],
)
def test_a_table_that_cannot_be_fitted_is_refused_by_what_it_is(text, kind):
    with pytest.raises(ek.DataError, match=kind) as refusal:
        read(text)
    assert "(--" not in str(refusal.value)


@pytest.mark.parametrize(
    "text, options, message",
    [
        ("system,hours\nA,5\nA,9\nA,20\nB,3\nB,8\nB,11", {}, "log of repairs"),
        ("Alter,Tote,Bestand\n" + "".join(f"{a},3,90\n" for a in range(6)), {"time": 1}, "table"),
        (beside("failures,suspensions", "1,2", "3,0", "1,1"), {"count": "failures"}, "does not"),
        ("age,y,died\n61,5,1\n50,7,0\n72,9,1\n58,1,1\n66,3,0", {}, "--time y.*--time age"),
        ("age,time0,time1,censor,event\n43,9,56,1,3\n43,56,88,0,4", {}, "could each be the time"),
        (beside("failures", 1, 2, 3), {}, "--count failures"),
        (beside("weight", 1, 2, 3), {}, "--count weight"),
        (beside("flag", 1, "", 0), {}, "likeliest reading fails. Line 3"),
        (beside("status", 1, 0, 1), {"ages": "5-7"}, "ages does not apply"),
        (DATES, {"dates": "dmy", "as_of": "2020-02-15"}, "Line 2.*later than as_of"),
        ("start,end\n2020-01-01,2020-02-30", {}, "Line 2, column 'end'.*not a date"),
        ("start,end\n13/01/2020,01/14/2020", {}, "not a date in the style"),
        (
            "start,end,status\n2020-01-01,,F\n2020-01-01,2020-01-02,F",
            {"as_of": "2021-01-01"},
            "contradicts",
        ),
    ],
)
def test_nothing_is_dropped_or_guessed_in_silence(text, options, message):
    with pytest.raises(ek.DataError, match=message):
        read(text, **options)


def test_the_order_of_day_and_month_and_the_last_day_are_questions():
    with pytest.raises(ek.DataError, match="--dates dmy.*--dates mdy"):
        read(DATES)
    with pytest.raises(ek.DataError, match="--as-of 2020-03-01"):
        read(DATES, dates="dmy")
    last_day = datetime.date(2020, 3, 2)
    assert rows(read(DATES, dates="dmy", as_of=last_day)) == [(29, 29, 1), (30, inf, 1)]
    sample = read(DATES, dates="mdy", as_of="03/02/2020")
    assert (rows(sample), sample.unit) == ([(1, 1, 1), (60, inf, 1)], "days")


def test_a_published_life_table_has_no_sample_size_and_its_ages_can_be_picked():
    sample = read(HMD, where={"Year": 2019}, ages=(1, 1))
    assert rows(sample) == [(1, 2, 45000, 1), (2, inf, 45000, 1)]
    assert "standard errors" in sample.caveat
    assert not read("age,deaths,at risk\n0,5,500\n1,9,495").caveat


def test_each_endpoint_takes_its_own_status():
    text = "OS_MONTHS,OS_STATUS,DFS_MONTHS,DFS_STATUS\n9,0:LIVING,4,1:Recurred\n"
    assert rows(read(text, time="OS_MONTHS")) == [(9, inf, 1)]
    assert rows(read(text, time="DFS_MONTHS")) == [(4, 4, 1)]


def test_a_cutoff_may_be_one_number():
    assert read("hours\n5\n7", cutoff=90).cutoff.tolist() == [90, 90]


def test_a_dataframe_keeps_its_numbers_dates_and_durations():
    frame = pd.DataFrame({"life": pd.to_timedelta([1.5, 2], "D"), "failed": [True, False]})
    sample = ek.read(frame)
    assert (rows(sample), sample.unit) == ([(1.5, 1.5, 1), (2, inf, 1)], "days")
    frame = pd.DataFrame({"start": ["2020-01-02"] * 2, "end": ["2020-01-05", None]})
    sample = ek.read(frame.apply(pd.to_datetime), as_of=pd.Timestamp("2020-01-09"))
    assert rows(sample) == [(3, 3, 1), (7, inf, 1)]
    assert rows(ek.read(pd.Series([1.234, "4,5"]))) == [(1.234, 1.234, 1), (4.5, 4.5, 1)]
