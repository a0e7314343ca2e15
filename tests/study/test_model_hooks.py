"""What a model may ask of the runner, beyond a search and a report."""

import shutil
from pathlib import Path
from typing import Any

import pandas as pd
import pytest

import cbmstudy
from cbmstudy import Model, Report, Settings, registry
from cbmstudy.models.farm.model import FarmModel
from cbmstudy.models.farm.settings import FarmSettings
from tests.study.test_pruning import PreviewedBowl
from tests.support import QUICK, ROOT, empty_mlflow_store, main_in_process, mlflow_runs

KEPT = (*QUICK, "study.name=kept", "tracking=none", "optimizer.trials=3")


class AnyFarm(Settings):
    farm: dict[str, Any]
    policy: dict[str, Any]
    min_availability: None
    vary: dict[str, Any]
    average_over_inputs: bool


class Analysis(Model):
    schema, groups = AnyFarm, ("farm", "policy")

    def report(self, outcome):
        return Report("Done", metrics={"answer": 1})


@pytest.fixture
def use_model(monkeypatch):
    """Stand a class in for model=farm."""
    load = registry.load

    def use(model_class):
        monkeypatch.setattr(registry, "load", lambda kind, *rest: model_class if kind == "model" else load(kind, *rest))

    return use


def test_a_first_format_study_keeps_its_meaning_and_its_answer(use_model):
    class Eras(FarmSettings):
        era: str = "new"

    class Changed(FarmModel):
        schema = Eras

        @classmethod
        def released_config(cls, config):
            config["model"].setdefault("era", "old")
            return super().released_config(config)

        def preview(self, params, seed):
            assert self.settings.era == "new", "a journal of format 1 does not prune"

    use_model(Changed)
    Path("studies").mkdir()
    shutil.copy(ROOT / "tests/study/format_1/kept.journal", "studies")
    resumed = cbmstudy.run(*KEPT)
    assert resumed.config["model"]["era"] == "old" and "resumes as it was begun" in resumed.summary
    assert resumed.params == cbmstudy.load_result(ROOT / "tests/study/format_1").params
    assert cbmstudy.run(*KEPT, "model.era=old", "optimizer.trials=4").trials == 4
    with pytest.raises(cbmstudy.InputError, match=r"model\.era was not set, and is now other"):
        cbmstudy.run(*KEPT, "model.era=other")

    new = cbmstudy.run(*KEPT, "study.name=new", "optimizer=none")
    assert "era" not in new.config["model"] and "as it was begun" not in new.summary
    assert '"format_version":2' in Path("studies/new.journal").read_text()


def test_a_farm_s_files_lie_beside_it_and_count_by_their_content(use_model, monkeypatch, tmp_path):
    class Reader(Analysis):
        def data_files(self):
            return {f"farm.weather.{n}": Path(path) for n, path in enumerate(self.settings.farm["weather"])}

    use_model(Reader)
    farms = tmp_path / "here/conf/farm"
    farms.mkdir(parents=True)
    (farms / "mine.yaml").write_text(
        "weather: [a.csv, ../b.csv]\npower_curve: {3: 0, 12: 3}\nshift: [7:30, '19:00']\nstart: 2027-03-01\n"
        "turbine_types: {v90: {power_curve: v90.csv}, v80: {power_curve: [[3, 0], [12, 2]]}}\n"
    )
    for name in ("a.csv", "../b.csv", "v90.csv"):
        (farms / name).write_text(name)

    def study(project, *overrides):
        monkeypatch.chdir(tmp_path / project)
        return cbmstudy.run("farm=mine", "tracking=none", *overrides, config_dir="conf").config["farm"]

    assert study("here", "study.name=s") == {
        "weather": [str(farms / "a.csv"), str(farms.parent / "b.csv")],
        "power_curve": {"3": 0, "12": 3},
        "shift": ["7:30", "19:00"],
        "start": "2027-03-01",
        "turbine_types": {"v90": {"power_curve": str(farms / "v90.csv")}, "v80": {"power_curve": [[3, 0], [12, 2]]}},
    }
    typed = study("here", "farm.weather=synthetic", "farm.power_curve=c.csv")
    assert (typed["weather"], typed["power_curve"]) == ("synthetic", str(tmp_path / "here/c.csv"))

    (tmp_path / "here").rename(tmp_path / "moved")
    assert study("moved", "study.name=s")["weather"][0] == str(tmp_path / "moved/conf/farm/a.csv")
    Path("conf/b.csv").write_text("another year")
    with pytest.raises(cbmstudy.InputError, match=r"farm\.weather\.1 \(checksum\) was"):
        study("moved", "study.name=s")


def test_the_config_that_was_really_used_and_the_pruned_trials_are_recorded(use_model):
    class Borrower(Analysis):
        def report(self, outcome):
            outcome.optimize("bowl", PreviewedBowl(noise=0.1), 8)
            return Report("Done", config={"farm": {"turbines": 77}, "policy": {"name": "age"}})

    use_model(Borrower)
    empty_mlflow_store()
    assert cbmstudy.run().config["farm"] == {"turbines": 77}
    _, (run,), trials = mlflow_runs()
    recorded = {key: value for key, value in run.data.params.items() if key.startswith(("farm", "policy"))}
    assert recorded == {"farm": "custom", "farm.turbines": "77", "policy": "age", "policy.name": "age"}
    assert run.info.run_name == "custom age"
    assert {trial.data.tags["state"] for trial in trials} == {"complete", "pruned"}


def test_an_interim_report_outlives_ctrl_c_and_gives_way_to_the_final_one(use_model, capsys):
    class Slow(Analysis):
        is_interrupted = True

        def report(self, outcome):
            outcome.progress(1, 4)
            outcome.publish(Report("So far", tables={"early": pd.DataFrame({"rank": [1]})}))
            if self.is_interrupted:
                raise KeyboardInterrupt
            return super().report(outcome)

    use_model(Slow)
    assert main_in_process("tracking=none", "hydra.run.dir=run") == 130
    said = capsys.readouterr().err
    assert "25% done, about" in said and f"so far is in {Path('run').resolve()}" in said
    kept = cbmstudy.load_result("run")
    assert kept.partial and "partial" in kept.warnings[0] and Path("run/early.csv").exists()

    Slow.is_interrupted = False
    final = cbmstudy.run("tracking=none", output_dir="run")
    assert not (final.partial or final.warnings or Path("run/early.csv").exists())
