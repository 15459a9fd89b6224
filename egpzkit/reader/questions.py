"""Ask about a file, offering only options that have been tried on it."""

import shlex
from collections.abc import Callable, Iterable
from typing import Any

from egpzkit.errors import DataError
from egpzkit.reader.options import Options, several

MOST_OFFERS = 8
MOST_FOLLOW_UPS = 5  # further questions that an offer may lead to

Attempt = Callable[[Options], object]


class Offer:
    """One reading of the file: when it is right, and the options that ask for it."""

    def __init__(self, when: str, **options: Any):
        self.when, self.options = when, options

    def __str__(self) -> str:
        """The options as they are typed in Python and on the command line."""
        keywords = ", ".join(f"{name}={value!r}" for name, value in self.options.items())
        flags = " ".join(
            _flag(name, str(value))
            for name, values in self.options.items()
            for value in several(values)
        )
        return f"{keywords} ({flags}) {self.when}".strip()


class Question(DataError):
    """The file needs an option. ``offers`` holds its readings, the likeliest first."""

    def __init__(self, text: str, offers: Iterable[Offer] = ()):
        super().__init__(text, reason="needs-option")
        self.offers = list(offers)[:MOST_OFFERS]


def worded(question: Question, options: Options, attempt: Attempt) -> DataError:
    """The error to raise: the question, and those of its offers with which the file reads."""
    obstacles = [_obstacle(offer, options, attempt, MOST_FOLLOW_UPS) for offer in question.offers]
    fitting = [offer for offer, fault in zip(question.offers, obstacles, strict=True) if not fault]
    if len(obstacles) > 1 and not fitting and len(set(map(str, obstacles))) == 1:
        return obstacles[0] or question  # a fault of the file, however it is read
    text = str(question)
    if obstacles and obstacles[0] and obstacles[0].reason == "bad-cell":
        # The others must not look like the only readings because of one mistyped cell.
        text += f" The likeliest reading fails. {obstacles[0]}"
        text += " Otherwise, give" if fitting else ""
    elif fitting:
        text += " Give"
    if fitting:
        text += f" {'; or '.join(map(str, fitting))}."
    return Question(text, fitting)


def _obstacle(offer: Offer, options: Options, attempt: Attempt, depth: int) -> DataError | None:
    """What keeps the offer from giving a sample, whatever is answered to later questions."""
    try:
        extended = options.adding(offer.options)
        if extended == options:
            return DataError("That has been given already.")
        attempt(extended)
    except Question as question:
        later = question.offers if depth else ()
        if all(_obstacle(each, extended, attempt, depth - 1) for each in later):
            return question
    except DataError as error:
        return error
    return None


def _flag(name: str, value: str) -> str:
    joint = "=" if value.startswith("-") else " "
    return f"--{name.replace('_', '-')}{joint}{shlex.quote(value)}"
