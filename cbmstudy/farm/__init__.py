"""The wind farm's mathematics, usable without a study.

>>> Simulation().evaluate(farm, TwoThreshold(d1=0.2, d2=1e-6), seed=0).metrics["cost_rate"]  # doctest: +SKIP
"""

from cbmstudy.farm.engine.rule import Rule
from cbmstudy.farm.engine.view import FarmView
from cbmstudy.farm.evaluators.base import Evaluator
from cbmstudy.farm.evaluators.numerical.evaluator import Numerical
from cbmstudy.farm.evaluators.simulation.evaluator import Simulation
from cbmstudy.farm.evaluators.state_grid import StateGrid
from cbmstudy.farm.policies.base import InspectionPolicy, OrderedPart, Policy, SearchEffort
from cbmstudy.farm.policies.on_condition import OnCondition
from cbmstudy.farm.policies.planner.policy import Planner
from cbmstudy.farm.policies.refinement import FinishedSearch
from cbmstudy.farm.policies.thresholds import Opportunistic, RunToFailure, TwoThreshold
from cbmstudy.farm.policies.time_based import AgeReplacement, ConstantInterval
from cbmstudy.farm.risk import failure_risk, turbine_risk
from cbmstudy.farm.spec import Farm, Project
from cbmstudy.farm.spec.components import Component, TurbineType

__all__ = [
    "AgeReplacement",
    "Component",
    "ConstantInterval",
    "Evaluator",
    "Farm",
    "FarmView",
    "FinishedSearch",
    "InspectionPolicy",
    "Numerical",
    "OnCondition",
    "Opportunistic",
    "OrderedPart",
    "Planner",
    "Policy",
    "Project",
    "Rule",
    "RunToFailure",
    "SearchEffort",
    "Simulation",
    "StateGrid",
    "TurbineType",
    "TwoThreshold",
    "failure_risk",
    "turbine_risk",
]
