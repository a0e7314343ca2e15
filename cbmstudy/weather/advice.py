"""The table reader's advice names `model.*` options, which do not reach a farm's files."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from cbmstudy.errors import InputError

_MODEL_OPTION = re.compile(r"model\.(data|columns|sheet|header_row|encoding|delimiter|decimal|date_order|time_zone)\b")
_PLAIN_FILE = "Save it as a UTF-8 CSV file with one row of column names, dates like 2024-01-31 and decimal points."


def without_model_options(message: str) -> str:
    if not _MODEL_OPTION.search(message):
        return message  # as it is, with its code
    sentences = re.split(r"(?<=\.) (?=[A-Z])", message)
    clauses = (re.split(r", or |; ", sentence)[0].rstrip(".") + "." for sentence in sentences)
    shortened = [
        clause if _MODEL_OPTION.search(sentence) else sentence
        for sentence, clause in zip(sentences, clauses, strict=True)
    ]
    return " ".join(text for index, text in enumerate(shortened) if not index or not _MODEL_OPTION.search(text))


@contextmanager
def errors_under(key: str) -> Iterator[None]:
    """Make every InputError start with the farm's `key`, and offer only remedies that work there."""
    try:
        yield
    except InputError as error:
        message = without_model_options(str(error))
        if message != str(error) and "does not exist" not in message:
            message = f"{message} {_PLAIN_FILE}"
        raise InputError(message if message.startswith("farm.") else f"{key}: {message}") from None
