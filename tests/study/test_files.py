import csv
import json
import math
import shutil

import numpy as np
import pandas as pd
import pytest

import cbmstudy
from cbmstudy.study.output import files
from tests.support import QUICK, ROOT, assert_each_trial_logged_once, empty_mlflow_store, main_in_process


def test_json_is_strict(tmp_path):
    files.write_json(tmp_path / "a.json", {"a": [math.nan, np.float64("inf")], "b": np.arange(2)})
    assert json.loads((tmp_path / "a.json").read_text()) == {"a": [None, None], "b": [0, 1]}


def test_users_text_is_no_formula_in_csv(tmp_path):
    files.write_csv(tmp_path / "a.csv", pd.DataFrame({"=name": ["=1+1", "@x", "-2", "Søre"], "n": [-1.5, 2, 3, 4]}))
    with (tmp_path / "a.csv").open(encoding="utf-8-sig") as file:
        assert list(zip(*csv.reader(file), strict=True)) == [
            ("'=name", "'=1+1", "'@x", "-2", "Søre"),
            ("n", "-1.5", "2.0", "3.0", "4.0"),
        ]


def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch):
    files.write_atomically(tmp_path / "a", "old")

    def disk_full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(files.os, "fsync", disk_full)
    with pytest.raises(OSError):
        files.write_atomically(tmp_path / "a", "new")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("a", "old")]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("{", "not JSON"),
        ("[]", "no valid `format_version`"),
        ('{"format_version": 2, "model": "farm", "params": {}, "metrics": {}}', "newer cbmstudy"),
    ],
)
def test_a_bad_result_file_is_explained(tmp_path, content, message):
    (tmp_path / "result.json").write_text(content)
    with pytest.raises(cbmstudy.InputError, match=message):
        cbmstudy.load_result(tmp_path)


def test_what_format_1_stored_still_opens_resumes_and_uploads(tmp_path):
    empty_mlflow_store()
    shutil.copytree(ROOT / "tests/study/format_1", tmp_path / "old")
    stored = cbmstudy.load_result("old")
    assert (stored.model, stored.trials, list(stored.params)) == ("farm", 3, ["d1", "d2"])
    assert main_in_process("upload", "old") == 0

    resumed = cbmstudy.run(*QUICK, "study.name=kept", "study.storage=old", "optimizer.trials=3")
    assert resumed.params == stored.params
    assert resumed.metrics["cost_rate"] == pytest.approx(stored.metrics["cost_rate"])
    assert_each_trial_logged_once(studies=1, trials=3)
