"""Text files as people save them give the clean file's sample, or a message that settles it."""

import io

import numpy as np
import pytest

import egpzkit as ek

TIMES, EVENTS = [1450.5, 7.0, 30.25], [1, 0, 1]
CLEAN = "time,event\n1450.5,1\n7,0\n30.25,1\n"


def read(text, **options):
    return ek.read(io.BytesIO(text.encode() if isinstance(text, str) else text), **options)


def with_status(name, failed, running):
    return f"time,{name}\n1450.5,{failed}\n7,{running}\n30.25,{failed}\n"


CENSORED = [
    CLEAN,
    CLEAN.replace("\n", "\r\n"),
    CLEAN.replace("\n", "\r"),
    CLEAN.replace("\n", ",\n") + ",,\n,,\n",
    CLEAN.replace("\n", "\n \n"),
    *(CLEAN.replace(",", mark) for mark in ["\t", ";", "|", " ", "   ", " , ", ",\t"]),
    *(CLEAN.encode(e) for e in ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]),
    "Pump trial 3, 2024\n\n" + CLEAN,
    "Failure times\nExported,2024-01-02\nRows,3\n\n" + CLEAN,
    "# a comment\n" + CLEAN,
    "sep=;\n" + CLEAN.replace(",", ";"),
    "```csv\n" + CLEAN + "```\n",
    CLEAN.replace("event\n", "event\nhours,\n"),
    CLEAN.replace("event\n", "event\n-,-\n"),
    CLEAN.removeprefix("time,event\n"),
    "Pumps\n1450.5 F\n7 S\n30.25 F",
    "| time | event |\n|---|---|\n| 1450.5 | 1 |\n| 7 | 0 |\n| 30.25 | 1 |\n",
    "Failure time   Status\n1450.5   1\n7   0\n30.25   1\n",
    ",ID, TimeToFailure (h) ,FAILED?,note\n0,1,1450.5,1,\n1,2,7,0,a\n2,3,30.25,1,b\n",
    'note,time,event\n"a,\nb",1450.5,1\n5" pipe,7,0\n,30.25,1\n',
    'time,event\n"1,450.5",1\n7,0\n30.25,1\n',
    "time;event\n1.450,5;1\n7;0\n30,25;1\n",
    "time;event\n1\u00a0450,5;1\n7;0\n30,25;1\n".encode("cp1252"),
    "time;event\n1'450.5;1\n7;0\n3.025E+1;1\n",
    "Durée;Résultat\n1450,5;failed\n7;censored\n30,25;failed\n".encode("cp1252"),
    "time\n1450,5\n7+\n30,25\n",
    "time\n1,450.5\n7 +\n30.25\n",
    "time\n1 450,5\n7+\n30,25\n",
    "1450.5, 7+, 30.25.",
    "[1450.5, 7+, 30.25]",
    "1450,5 7+ 30,25",
    "1450,5; 7+; 30,25",
    "1450.5, 7+,\n30.25\n",
    *(with_status("status", *pair) for pair in ["FS", "YN", "TF", ("1.0", "0.0")]),
    with_status("Failed", "yes", "No"),
    with_status("event", "TRUE", "FALSE"),
    with_status("censored", 0, 1),
    with_status("Is censored", "no", "yes"),
    with_status("censored", "failed", "censored"),
    with_status("censor", "F", "S"),
]


@pytest.mark.parametrize("text", CENSORED)
def test_every_form_gives_the_clean_sample(text):
    sample = read(text)
    assert sample.time.tolist() == TIMES
    assert sample.event.tolist() == EVENTS
    assert "2 failed, 1 still running" in sample.description


@pytest.mark.parametrize(
    "text, times",
    [
        ("5", [5]),
        ("5\n3\n", [5, 3]),
        ("Time, h\n1,5\n2,25\n", [1.5, 2.25]),
        ("time\n１２．５\n", [12.5]),
        ("x\n5\n3\n", [5, 3]),
        ("1.234\n2.345\n", [1.234, 2.345]),
        ("100,200,300", [100, 200, 300]),
        ("100 200 300", [100, 200, 300]),
        ("Table 2: failure times\n9 3 5 7\n8 4", [9, 3, 5, 7, 8, 4]),
        ("Failure times\n9, 3, 5", [9, 3, 5]),
        ("1 1 2 3\n4 5 6 7\n", [1, 1, 2, 3, 4, 5, 6, 7]),
        ("1\t3\t5\t7\n2\t4\t6\t8\n", [1, 3, 5, 7, 2, 4, 6, 8]),
        ("Installed time,Hours\n2024-01-02,5\n2024-01-03,3\n", [5, 3]),
    ],
)
def test_complete_samples(text, times):
    sample = read(text)
    assert sample.is_complete and sample.time.tolist() == times


def test_intervals_entries_and_counts():
    sample = read("Lower,Upper,Qty,Age at entry\n,2,1,0\n2,20,3,1\n20,,2,0\n30,Inf,1,0\n5,5,1,0\n")
    assert sample.left.tolist() == [0, 2, 20, 30, 5]
    assert sample.right.tolist() == [2, 20, np.inf, np.inf, 5]
    assert sample.count.tolist() == [1, 3, 2, 1, 1]
    assert sample.entry.tolist() == [0, 1, 0, 0, 0]


@pytest.mark.parametrize(
    "text, message, options, times, events",
    [
        ("age,hours\n1,5\n2,6", "'age', 'hours'.*--time age", {"time": "HOURS"}, [5, 6], [1, 1]),
        ("time,time\n1,5\n2,6", "--time 1", {"time": 2}, [5, 6], [1, 1]),
        ("t,status\n5,1\n6,2", "Line 3, column 'status'.*--failed", {"failed": 2}, [5, 6], [0, 1]),
        ("t,cens\n5,1\n6,0", "--event cens.*--censored", {"censored": "cens"}, [5, 6], [0, 1]),
        ("t,state (0=failed)\n5,1\n6,0", "both senses", {"failed": 0}, [5, 6], [0, 1]),
        ("t,kaputt\n5,1\n6,0", "--event kaputt", {"event": "kaputt"}, [5, 6], [1, 0]),
        ("t,sex\n5,1\n6,0", "--ignore sex", {"ignore": "sex"}, [5, 6], [1, 1]),
        ("time\n1,234\n850", "Line 2.*'1,234'.*--decimal", {"decimal": "."}, [1234, 850], [1, 1]),
        ("1,234\n2,500", "--decimal", {"decimal": ","}, [1.234, 2.5], [1, 1]),
        ("1,234", "--decimal", {"decimal": "."}, [1234], [1]),
        ("t;event\n1.234;1", "'1.234'.*--decimal", {"decimal": ","}, [1234], [1]),
        ("time\n1.234\n850", "'1.234'.*--decimal", {"decimal": ","}, [1234, 850], [1, 1]),
        ("time\n12,1\n15,0", "--decimal", {"decimal": ","}, [12.1, 15], [1, 1]),
        ("Times\n1 200\n3 400", "--decimal", {"decimal": ","}, [1200, 3400], [1, 1]),
        ("9 3\n5 7", "--time all", {"time": "all"}, [9, 3, 5, 7], [1] * 4),
        ("2023,2024\n5,6\n7,8", "--time", {"header": 1, "time": "2024"}, [6, 8], [1, 1]),
        ("t:event\n5:1\n6:0", "Line 2", {"separator": ":"}, [5, 6], [1, 0]),
    ],
)
def test_a_doubt_is_named_and_an_option_settles_it(text, message, options, times, events):
    with pytest.raises(ek.DataError, match=message):
        read(text)
    sample = read(text, **options)
    assert (sample.time.tolist(), sample.event.tolist()) == (times, events)


@pytest.mark.parametrize(
    "text, message",
    [
        ("", "empty"),
        ("time,event\n", "no numbers below line 1"),
        ("Title\n\ntime\n5\n\n-2\n", "Line 6, column 'time': '-2'.*negative"),
        ("time\n5\n0\n", "Line 3.*above zero.*--failed-before 1"),
        ("time,entry\n5,1\n6,8\n", "Line 3, column 'entry': '8'"),
        ("time,count\n5,1\n6,-1\n", "Line 3, column 'count'.*0 or more"),
        ("left,right\n5,3\n", "Line 2, column 'right'.*swapped"),
        ("left,right,event\n1,3,0\n", "Line 2.*contradicts"),
        ("time,event\n5+,1\n", "Line 2.*contradicts"),
        ("time,event\n5,1\n,1\n", "Line 3, column 'time': the blank"),
        ("time,event\n5,1\n6\n", "Line 3, column 'event': the blank"),
        ('time,note\n5,"a\nb"\nx,c\n', "Line 4, column 'time': 'x'"),
        ('time,note\n5,"a\n6,b\n7,c\n', "Line 2 opens a quotation mark"),
        ("n/a\n5\n6\n", "Line 1: 'n/a'"),
        ("Dauer\nlost\n5\n6\n", "Line 2.*'lost'.*--header 2"),
        ("id,time,status\nA,,failed\nB,5,failed\n", "Line 2, column 'time'"),
        ("A,,failed\nB,5,failed\nC,6,censored\n", "Line 1, column 2"),
        ("time,count\n5,\n6,\n", "Line 2, column 'count': the blank"),
        ("time,status\nlost,S\n5,F\n", "Line 2, column 'time'"),
        ("Data: 1\n2\n3\n", "Line 1: 'Data: 1'"),
        ("1 10 5 3\n2 20 7 4\n3 30 9", "Line 3 has 3 cells"),
        ("time,failed,censored\n5,1,0\n6,0,0\n", "'failed', 'censored'"),
        ("Repaired,cost\n3 May 2020,55\n", "is a date"),
        ("1O\n5\n6\n", "Line 1: '1O'"),
        ("5\nlost\n6\n", "Line 2: 'lost'"),
        ("time\n10²\n", "not a number"),
        ("time\n1e999\n", "Line 2.*finite"),
        ("id,time\na,2024-01-02\n", "Line 2, column 'time'.*is a date"),
        ("time;event\n1.5;1\n2,5;1\n", "Line 3.*decimal mark"),
        ("time,event\n5,1\n1,234,1\n", "Line 3 has 3 cells"),
        ("id time event\n1 5 1\n6 1\n", "Line 3 has 2 cells"),
        ("id,time\na,5\nb,6\nTotal,11\n", "Line 4 is a summary"),
        ("id,time\na,5\nid,time\nb,6\n", "Line 3"),
        ("start,time\n1,5\n2,6\n", "--entry start"),
        ("time,failures\n5,3\n6,2\n", "--count failures"),
        ("time,left,right\n5,4,6\n", "times or intervals"),
        (b"\xd0\xcf\x11\xe0\xa1", "old .xls"),
        (bytes(range(256)), "not text"),
    ],
)
def test_faults_are_named_at_their_place_in_the_file(text, message):
    with pytest.raises(ek.DataError, match=message):
        read(text)


@pytest.mark.parametrize(
    "options, message",
    [
        ({"time": "tmie"}, "Did you mean 'time'"),
        ({"time": 0}, "Unknown column"),
        ({"time": 1, "event": 1}, "named twice"),
        ({"failed": "F"}, "never holds 'f'"),
        ({"decimal": ";"}, "decimal mark"),
        ({"separator": "tabs"}, "Did you mean 'tab'"),
        ({"encoding": "klingon"}, "Unknown encoding"),
        ({"header": 9}, "Line 9 is empty"),
        ({"header": True}, "line number"),
        ({"sheet": 1}, "not a workbook"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ek.DataError, match=message):
        read(CLEAN, **options)


def test_a_code_page_is_detected_for_names():
    text = "Наработка до отказа;Примечание\n5;насос заменён\n6;подшипник\n".encode("cp1251")
    assert read(text, time="Наработка до отказа").time.tolist() == [5, 6]


def test_the_description_accounts_for_everything(tmp_path):
    path = tmp_path / "pumps.csv"
    path.write_text("Trial\nPump;Hours;Censored\nA;1,5;0\n\nB;4;1\n")
    assert ek.read(path).description == (
        "Read 'pumps.csv': time from column 'Hours', status from column 'Censored'. "
        "1 failed, 1 still running. Skipped 1 blank line; skipped line 1 above the data "
        "('Trial'); took ',' as the decimal mark; took '0' as failed; took '1' as still running; "
        "ignored column 'Pump'."
    )


def test_unreadable_sources(tmp_path):
    for source in (tmp_path / "absent.csv", tmp_path, [1, 2]):
        with pytest.raises(ek.DataError, match="Cannot read|Give a path"):
            ek.read(source)


def test_limits(tmp_path):
    with open(tmp_path / "big.csv", "wb") as file:
        file.truncate(500_000_001)
    with pytest.raises(ek.DataError, match="500,000,000 bytes"):
        ek.read(tmp_path / "big.csv")
    with pytest.raises(ek.DataError, match="6,000,000 lines"):
        read("1\n" * 6_000_001)
