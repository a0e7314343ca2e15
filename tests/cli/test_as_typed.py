"""Names and values reach the settings as they were typed."""

import argparse
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cbmstudy
from cbmstudy import shell
from cbmstudy.api import compose_request
from cbmstudy.config.grammar import decoded, parse
from cbmstudy.config.overrides import prepare
from cbmstudy.models.weibull import WeibullModel
from cbmstudy.study.request import model_settings
from cbmstudy.study.spelling import with_text_as_typed
from cbmstudy.tables import option
from tests.support import QUICK, ROOT, main_in_process

POINT = ("optimizer=none", "policy=constant_interval", "policy.t_ci=2000", "evaluator=numerical", "tracking=none")
LIVES = "life,status\n" + "".join(f"{100 + 7 * n},failed\n" for n in range(9))


def config_of(*overrides, **options):
    return with_text_as_typed(compose_request(*overrides, **options)).config


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("sheet=2023.10", "2023.10"),
        ("sheet=1e3", "1e3"),
        ("sheet=TRUE", "TRUE"),
        ("sheet='North, 2024'", "North, 2024"),
        ("header_row=1_0", 10),
        ("failure_values=[True,null]", ["True", "null"]),
        (r"data=\\server\share\*.csv", r"\\server\share\*.csv"),
        (r"data=\\\\server\\share\\a.csv", r"\\server\share\a.csv"),
        (r"data=C:\data\(old)\a.csv", r"C:\data\(old)\a.csv"),
        ("failure_values=[Ausfall,Störung]", ["Ausfall", "Störung"]),
        ("failure_values=[007, 'a, b', Öl (alt), 1.10]", ["007", "a, b", "Öl (alt)", "1.10"]),
        ("columns={life: Laufzeit (h), status: 1.50}", {"life": "Laufzeit (h)", "status": "1.50"}),
    ],
)
def test_a_value(typed, expected):
    assert config_of("model=weibull", f"model.{typed}")["model"][typed.partition("=")[0]] == expected


@settings(max_examples=15)
@given(st.lists(st.from_regex(r"[äß风][a-z%#&' ]{0,4}[a-zé]", fullmatch=True), min_size=2, max_size=4))
def test_any_names_survive_as_keys_in_lists_and_in_sweeps(names):
    listed = parse(prepare(f"model.{names[0]}=[{','.join(names)}]"))
    assert decoded({listed.key_or_group.partition(".")[2]: listed.value()}) == {names[0]: names}
    swept = parse(prepare(f"model.data={','.join(names)}", may_sweep=True))
    assert [parse(f"key={text}").value() for text in swept.sweep_string_iterator()] == names


def test_a_key_of_any_spelling_sets_or_removes_its_own_entry():
    Path("conf/farm").mkdir(parents=True)
    text = (ROOT / "conf/farm/zuo2024.yaml").read_text().replace("rotor", "Getriebeöl")
    Path("conf/farm/mine.yaml").write_text(text.replace("main_bearing", "main bearing"), "utf-8")
    overrides = ("farm=mine", "farm.components.Getriebeöl.scale=5", "~farm.components.main bearing")
    ((name, part),) = config_of(*overrides, config_dir="conf")["farm"]["components"].items()
    assert (name, part["scale"], part["shape"]) == ("Getriebeöl", 5, 3)
    assert "'farm.components.Getriebeöl.scale=5' '~farm" in compose_request(*overrides, config_dir="conf").command
    assert config_of("model.where.IEC category=Forced outage")["model"]["where"] == {"IEC category": "Forced outage"}


@pytest.mark.parametrize("column", ["Order no.", "Bas. start date", "Mn.wk.ctr"])
def test_a_column_with_dots_in_its_name_can_filter(column):
    config = config_of("model=weibull", f"model.where.{column}=A1")
    assert model_settings(WeibullModel, config).where == {column: ("A1",)}


def test_true_is_text_only_where_a_setting_is():
    config = config_of("study.name=true", "farm.bill_lead_time_failures=true")
    assert (config["study"]["name"], config["farm"]["bill_lead_time_failures"]) == ("true", True)
    unmonitored = "farm.components.new={scale:9,shape:2,failure_cost:1,monitored:false}"
    assert config_of(unmonitored, "farm.currency=007")["farm"]["currency"] == "007"


def test_the_names_in_a_farm_file_are_text():
    names = ["1.1", "1.10", "001", "010", "no", "null", "2020-01-01", "7"]
    Path("conf/farm").mkdir(parents=True)
    head, _, parts = (ROOT / "conf/farm/zuo2024.yaml").read_text().partition("  rotor:")
    Path("conf/farm/mine.yaml").write_text(head + "".join(f"  {name}:{parts.splitlines()[0]}\n" for name in names))
    overrides = ("farm=mine", "farm.components.7.scale=5", "farm.components.001.scale=6")
    components = config_of(*overrides, config_dir="conf")["farm"]["components"]
    assert list(components) == names
    assert [(components[name]["scale"], components[name]["shape"]) for name in ("7", "001")] == [(5, 3), (6, 3)]


def test_a_first_format_study_resumes_although_it_has_a_component_001_under_1():
    Path("conf/farm").mkdir(parents=True)
    Path("conf/farm/mine.yaml").write_text((ROOT / "conf/farm/zuo2024.yaml").read_text().replace("rotor", "001"))
    Path("studies").mkdir()
    stored = (ROOT / "tests/study/format_1/kept.journal").read_text()
    Path("studies/kept.journal").write_text(stored.replace(".rotor.", ".1."))
    study = ("farm=mine", *QUICK[1:], "study.name=kept", "tracking=none", "optimizer.trials=3")
    assert "as it was begun" in cbmstudy.run(*study, config_dir="conf").summary


def test_a_study_has_its_name_as_typed_and_one_stored_under_the_number_still_resumes():
    cbmstudy.run(*POINT, "study.name=2024_02")
    assert Path("studies/2024_02.journal").exists()
    stored = (ROOT / "tests/study/format_1/kept.journal").read_text()
    Path("studies/202401.journal").write_text(stored.replace('"kept"', '"202401"'))
    assert (
        "as it was begun"
        in cbmstudy.run(*QUICK, "study.name=2024_01", "optimizer=tpe", *POINT[-1:], "optimizer.trials=3").summary
    )


def test_a_sweep_over_files_and_months_under_chdir():
    for name in ("Nord.csv", "Süd.csv"):
        Path(name).write_text(LIVES)
    sweep = ("model=weibull", "model.data=Nord.csv,Süd.csv", "study.name=2024_03", "tracking=none")
    assert main_in_process("-m", *sweep, "hydra.job.chdir=True", "hydra.sweep.dir=s") == 0
    assert pd.read_csv("s/summary.csv")["model.data"].tolist() == ["Nord.csv", "Süd.csv"]
    assert len(list(Path("studies").glob("2024_03*.journal"))) == 2
    months = parse(prepare("model.sheet=2023.1,2023.10", may_sweep=True)).sweep_string_iterator()
    assert list(months) == ["'2023.1'", "'2023.10'"]


def test_a_key_that_spoils_every_job_is_reported_once_before_any(capsys):
    assert main_in_process("-m", "policy=age,two_threshold", "seed=1,2,3", "farm.vist_cost=1") == 2
    assert capsys.readouterr().err.count("Did you mean visit_cost?") == 1
    assert not list(Path().iterdir())
    assert main_in_process("-m", *POINT, "policy=age,constant_interval", "farm=zuo2024") == 1
    assert len(list(Path().rglob("result.json"))) == 1


def test_the_command_passes_the_check_that_python_3_14_makes_of_help_texts(monkeypatch):
    add_argument = argparse.ArgumentParser.add_argument

    def add_and_check(parser, *names, **options):
        assert isinstance(options.get("help", ""), str), "badly formed help string"
        return add_argument(parser, *names, **options)

    monkeypatch.setattr(argparse.ArgumentParser, "add_argument", add_and_check)
    assert main_in_process("--cfg", "job") == 0


def test_windows_gets_double_quotes_and_may_type_single_ones(monkeypatch):
    monkeypatch.setattr(shell, "IS_WINDOWS", True)
    words = ["cbmstudy", "ui", r"C:\runs\1", "C:\\Wind Farm\\", "a=[1,2]", "R&D"]
    assert shell.command_line(words) == r'cbmstudy ui C:\runs\1 "C:\Wind Farm\\" "a=[1,2]" "R&D"'
    assert option("model.sheet", "O&M 2024") == 'model.sheet="O&M 2024"'
    from_cmd = ["'optimizer.bounds.d1=[0.1,0.5]'", "model.data='my", "farm.csv'", "'my", "conf'", "a='[b]'", "c=it's"]
    as_meant = ["optimizer.bounds.d1=[0.1,0.5]", "model.data='my farm.csv'", "my conf", "a=[b]", "c=it's"]
    assert shell.as_posix_shell_would(from_cmd) == as_meant
