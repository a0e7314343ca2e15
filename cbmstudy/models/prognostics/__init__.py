"""`model=prognostics`: predicting failure times from condition monitoring, and how wrong those predictions are."""

from cbmstudy.models.prognostics.model import PrognosticsModel

__all__ = ["PrognosticsModel"]
