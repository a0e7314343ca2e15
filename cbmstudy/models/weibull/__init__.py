"""`model=weibull`: each component's life distribution, from maintenance records."""

from cbmstudy.models.weibull.model import WeibullModel

__all__ = ["WeibullModel"]
