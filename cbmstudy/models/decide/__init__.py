"""`model=decide`: today's work order."""

from cbmstudy.models.decide.model import DecideModel

__all__ = ["DecideModel"]
