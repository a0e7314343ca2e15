"""A study that was begun in a journal of format 1 resumes under the rules and run lengths of that format."""

from contextlib import suppress
from typing import Any

from pydantic import ValidationError

from cbmstudy.farm import Farm
from cbmstudy.farm.evaluators.simulation.run_length import first_format_run_length


def as_in_first_format(config: dict[str, Any]) -> dict[str, Any]:
    farm, evaluator = config.get("farm"), config.get("evaluator")
    if not isinstance(farm, dict) or not isinstance(evaluator, dict):
        return config
    farm["rules"] = farm.get("rules") or "paper"
    if isinstance(policies := config["model"].get("policies"), list):  # a comparison of that time had no planner
        config["model"]["policies"] = [name for name in policies if name != "planner"]
    if evaluator.get("name") == "simulation":
        with suppress(ValidationError):  # the study's own validation words it
            for key, value in first_format_run_length(Farm.model_validate(farm)).items():
                evaluator[key] = evaluator.get(key) or value
    return config
