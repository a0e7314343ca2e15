"""Folders, patterns, lists and joined exports give the rows of one clean table."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cbmstudy
from cbmstudy import InputError
from cbmstudy.tables import Column, TableSettings, read_table

WANTED = [Column("date", ("timestamp",)), Column("hours", ("duration",)), Column("turbine", required=False)]


def save(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)


def rows(table):
    turbines = table.text("turbine") if table.has("turbine") else [""] * len(table)
    days = table.timestamps("date").astype("datetime64[D]").astype(str)
    return list(zip(turbines, days, table.numbers("hours"), strict=True))


@pytest.mark.parametrize("data", ["logs", "logs/**/*.csv", ["logs/2023.csv", "logs/more", "logs/2023.csv"]])
def test_a_folder_a_pattern_and_a_list_give_one_table(data):
    save({"logs/2023.csv": "date,hours\n2023-05-01,1.5\n", "logs/README.txt": "Exports\n", "logs/.lock.csv": "x"})
    save({"logs/more/2024.csv": "Title\nDuration;Timestamp;Crew\n1.002,5;31.01.2024;A\n"})
    table = read_table(data, WANTED)
    assert rows(table) == [("", "2023-05-01", 1.5), ("", "2024-01-31", 1002.5)]
    assert not table.warnings


def test_files_of_three_formats_join():
    frame = pd.DataFrame({"date": pd.to_datetime(["2024-01-31"]), "hours": [1.234], "turbine": ["T1"]})
    frame.to_csv("a.csv", index=False), frame.to_excel("b.xlsx", index=False), frame.to_parquet("c.parquet")
    assert rows(read_table(["a.csv", "b.xlsx", "c.parquet"], WANTED)) == [("T1", "2024-01-31", 1.234)] * 3


def test_day_numbers_join_written_dates():
    save(
        {"a.csv": "date,hours\n45322,1\n", "b.csv": "date,hours\n01/02/2024,1\n", "c.csv": "date,hours\n13/02/2024,1\n"}
    )
    assert [row[1] for row in rows(read_table("*.csv", WANTED))] == ["2024-01-31", "2024-02-01", "2024-02-13"]


HEADS = {
    "comments": "# Exported, by a tool\n#\n# Turbine: {name}\n# Time zone: UTC\ndate,hours,text\n",
    "padded": "# Turbine: {name},,\n,,\ndate,hours,text\n",
    "titles": "Stops of the year,,\nTurbine:,{name},\n\ndate,hours,text\n",
    "marked": "\ufeff# Turbine: {name}\n# date,hours,text\n",
    "units": "# Turbine: {name}\ndate,hours,text\n-,[h],-\n",
}


@settings(max_examples=30)
@given(st.sampled_from(sorted(HEADS)), st.lists(st.sampled_from([0, 1, 4, 130, 400]), min_size=2, max_size=4))
def test_joined_exports_equal_the_separate_files(head, counts):
    # A header that is a comment shows only by the row below it.
    counts = [count + (head == "marked") for count in counts[:-1]] + [counts[-1] + 1]
    expected, files = [], {}
    for number, count in enumerate(counts):
        name, days = f"Hill {number}", np.datetime64("2021-01-01") + np.arange(count)
        expected += [(name, str(day), 2.5) for day in days]
        files[f"{number}.csv"] = HEADS[head].format(name=name) + "".join(f"{day},2.5,Stop\n" for day in days)
    save({**files, "joined.csv": "".join(files.values())})
    assert rows(read_table("joined.csv", WANTED)) == expected
    assert rows(read_table(list(files), WANTED)) == expected


def test_a_later_export_may_have_further_columns_and_another_zone():
    first = "# Turbine: A\n# Time zone: UTC\ndate,hours\n2021-01-01 00:30,1\n"
    save({"j.csv": first + "# Turbine: B\n# Time zone: CET\ndate,hours,category\n2021-01-01 00:30,2,Forced\n"})
    assert rows(read_table("j.csv", WANTED)) == [("A", "2021-01-01", 1), ("B", "2020-12-31", 2)]


@pytest.mark.parametrize(
    ("names", "turbines"),
    [
        (["log_T01_2021.csv", "log_T01_2022.csv", "log_T02_2021.csv"], ["T01", "T01", "T02"]),
        (["WTG1/2021-01.csv", "WTG2/2021-01.csv"], ["WTG1", "WTG2"]),
        (["north/T1.csv", "south/T1.csv"], ["north T1", "south T1"]),
        (["log_2021.csv", "log_2022_Q1.csv", "log part 2.csv", "log March.csv"], [""] * 4),
        (["Alder.csv", "Birch 2021.csv", "Birch 2022.csv"], ["Alder", "Birch", "Birch"]),
    ],
)
def test_a_files_name_gives_its_turbine(names, turbines):
    save(dict.fromkeys(names, "date,hours\n2021-01-01,1\n"))
    table = read_table(names, WANTED).with_part_names("turbine")
    assert [row[0] for row in rows(table)] == turbines
    assert bool(table.warnings) == ("Alder" in turbines)  # such names may as well be sites
    undone = read_table(names, WANTED, TableSettings(columns={"turbine": "none"}))
    assert not undone.with_part_names("turbine").has("turbine")


def test_a_copy_counts_once_and_a_name_at_two_sites_is_pointed_out():
    text = "date,hours,turbine\n2021-01-01,1,T1\n"
    save({"d/north.csv": text, "d/north (1).csv": text, "d/south.csv": text})
    table = read_table("d", WANTED)
    assert len(table) == 2
    assert [warning.code for warning in table.warnings] == ["turbine_in_several_files"]


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"a.csv": "date,hours\n2021-01-01,1\n", "b.csv": "#\ndate,hours\n2021-01-01,x\n"}, r"b\.csv, row 3, column"),
        ({"a.csv": "date,duration (h)\n2021-01-01,1\n", "b.csv": "date,duration (d)\n2021-01-01,1\n"}, "units"),
        ({"a.csv": "date,hours\n2021-01-01,1\nhours,date\n2,2021-01-02\n"}, "row 3: another header"),
        ({"a.txt": "date,hours\n2021-01-01,1\n"}, "No file matches"),
    ],
)
def test_files_that_do_not_fit_together_are_refused(files, words):
    save(files)
    with pytest.raises(InputError, match=words):
        rows(read_table("*.csv", WANTED))


def test_files_that_may_be_of_different_components_are_not_pooled_in_silence():
    save({"gearbox.csv": "age\n5\n", "rotor.csv": "age\n7\n"})
    table = read_table("*.csv", [Column("age"), Column("component", required=False)])
    assert [warning.code for warning in table.warnings] == ["files_pooled"]


def test_tables_of_different_kinds_are_refused():
    save({"a.csv": "date,code,message\n2021-01-01,1,x\n", "b.csv": "date,wind,power\n2021-01-01,1,2\n"})
    with pytest.raises(InputError, match="different kinds of table"):
        read_table("*.csv", [Column("date")])


@pytest.mark.parametrize("place", [1, 3, 5])
def test_rows_above_a_header_that_sorting_has_moved_are_data(place):
    lines = [f"T{day},2021-01-0{day},{day}.5" for day in range(1, 7)]
    lines.insert(place, "turbine,date,hours")
    save({"a.csv": "\n".join(["Stops,2021", *lines])})
    table = read_table("a.csv", WANTED)
    assert rows(table) == [(f"T{day}", f"2021-01-0{day}", day + 0.5) for day in range(1, 7)]
    assert [warning.code for warning in table.warnings] == ["data_above_header"]


def test_three_joined_greenbyte_files_are_three_systems(shared_data):
    data = shared_data / "exports/greenbyte_joined.csv"
    metrics = cbmstudy.run("model=nhpp", f"model.data={data}", "tracking=none").metrics
    assert (metrics["failures"], metrics["systems"]) == (30, 3)
    assert (metrics["shape"], metrics["scale"]) == pytest.approx((0.90324, 28.5215), rel=1e-5)


def test_a_resumed_study_notices_a_change_in_any_file():
    save({"d/a.csv": "life,status\n100,F\n180,F\n", "d/b.csv": "life,status\n150,F\n200,S\n"})
    study = ("model=gearbox", "model.data=[d/a.csv,d/b.csv]", "optimizer=qmc", "optimizer.trials=2", "study.name=s")
    cbmstudy.run(*study, "tracking=none")
    save({"d/b.csv": "life,status\n160,F\n200,S\n"})
    with pytest.raises(InputError, match=r"model\.data file 2"):
        cbmstudy.run(*study, "tracking=none")
