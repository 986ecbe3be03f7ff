"""The errors that exactqcd raises on purpose."""

from exactqcd.spelling import spell


class ExactQCDError(Exception):
    """Base class of every error that exactqcd raises on purpose."""

    def __str__(self) -> str:
        # Messages are written with flags. They are spelt when read, since a worker process cannot know its reader.
        return spell(super().__str__())


class InputError(ExactQCDError, ValueError):
    """The question is malformed or has no answer."""


class TooLargeError(ExactQCDError):
    """The job is past a stated limit and was refused."""


class DisagreementError(ExactQCDError):
    """Two routes that must give the same exact result did not."""


class MissingExtraError(ExactQCDError, ImportError):
    """An optional dependency is not installed."""

    def __init__(self, package: str, extra: str) -> None:
        super().__init__(f'{package} is not installed; in the exactqcd source folder, run: pip install ".[{extra}]"')
