"""Warnings keep their code through grouping, copying and result.json, and plain strings pass."""

import json
import pickle
from copy import deepcopy

import pytest

from cbmstudy import Notice, Result, load_result
from cbmstudy.notices import about, grouped, listed
from cbmstudy.study.result import save_result


def test_repeats_are_said_once_in_the_place_of_the_first():
    few = Notice("Few failures.", "few_failures", "model.data")
    warnings = grouped([*about("rotor", [few, "Plain."]), "Other.", *about("gearbox", [few]), "Other."])
    assert warnings == ["rotor and gearbox: Few failures.", "rotor: Plain.", "Other."]
    assert [(item.code, item.key) for item in warnings] == [("few_failures", "model.data"), ("", ""), ("", "")]
    assert grouped(warnings) == warnings


@pytest.mark.parametrize("copy", [deepcopy, lambda notice: pickle.loads(pickle.dumps(notice))])
def test_a_copy_is_the_same_notice(copy):
    notice = Notice("Few failures.", "few_failures", about=["rotor", "gearbox"])
    assert copy(notice) == notice and vars(copy(notice)) == vars(notice)


def test_codes_are_stored_beside_the_sentences(tmp_path):
    warnings = [Notice("Low.", "low", "policy.age", about="age"), "Plain."]
    save_result(Result("farm", {}, {}, warnings=warnings, folder=tmp_path))
    assert json.loads((tmp_path / "result.json").read_text())["warnings"] == ["age: Low.", "Plain."]
    read = [(item, item.code, item.key) for item in load_result(tmp_path).warnings]
    assert read == [("age: Low.", "low", "policy.age"), ("Plain.", "", "")]


def test_a_long_list_is_cut():
    assert [listed("ABCDE"[:count], 3) for count in (0, 1, 3, 5)] == ["", "A", "A, B and C", "A, B, C and 2 more"]
