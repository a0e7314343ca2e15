"""`model=compare`: all policies on one farm, and the worth of monitoring."""

from cbmstudy.models.compare.model import CompareModel

__all__ = ["CompareModel"]
