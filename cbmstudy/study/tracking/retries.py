"""Asks again when a server or its proxy is busy. MLflow's own retries would also wait minutes for a dead one."""

import random
import re
import time
from collections.abc import Callable
from typing import Any, TypeVar

T = TypeVar("T")

_PAUSES = (0.1, 0.3, 1, 2, 4, 8, 12, 15)  # seconds; together they stay within the default tracking.timeout
_BUSY = re.compile(r"(?:too many |error code )(?:408|429|5\d\d)\b|\b(?:408|429|5\d\d) (?:Client|Server) Error")


def patiently(request: Callable[..., T], *arguments: Any, **options: Any) -> T:
    for pause in _PAUSES:
        try:
            return request(*arguments, **options)
        except Exception as error:
            if not is_busy(error):
                raise
        time.sleep(pause * random.uniform(0.8, 1.2))  # so that the jobs of a sweep do not return together
    return request(*arguments, **options)


def is_busy(error: Exception) -> bool:
    return _BUSY.search(str(error)) is not None
