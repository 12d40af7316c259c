"""What the reader is unsure of, and what it raises."""

from collections.abc import Callable
from typing import NamedTuple

from app.errors import InvalidRequestError

Spelling = Callable[[str, str], str]


def as_parameter(option: str, value: str) -> str:
    """An option as a query spells it."""
    return f"{option}={value}"


class Choice(NamedTuple):
    """An option's value that would settle a doubt, and the case in which it is right."""

    option: str
    value: str
    when: str


class Doubt(NamedTuple):
    """Something for the caller to check, and the options that would settle it."""

    cause: str
    choices: tuple[Choice, ...] = ()

    def explain(self, spell: Spelling) -> str:
        """The message, with each option written as the caller's interface takes it."""
        cures = [f"{spell(choice.option, choice.value)} if {choice.when}" for choice in self.choices]
        return f"{self.cause}. Pass {', or '.join(cures)}" if cures else self.cause


class FileError(InvalidRequestError):
    """A file cannot be read, or could be read in more than one way."""

    def __init__(self, cause: str, *choices: Choice) -> None:
        super().__init__(cause)
        self.cause = cause
        self.choices = choices

    def __str__(self) -> str:
        return self.explain(as_parameter)

    def explain(self, spell: Spelling) -> str:
        """The message, with each option written as the caller's interface takes it."""
        return Doubt(self.cause, self.choices).explain(spell)
