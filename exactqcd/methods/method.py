"""What the solver asks of a method."""

from abc import ABC, abstractmethod

from exactqcd.errors import InputError
from exactqcd.methods.options import Options
from exactqcd.methods.pipeline import Estimate
from exactqcd.model.request import Request
from exactqcd.model.theory import Theory
from exactqcd.results.base import Series
from exactqcd.results.value import Values


class Method(ABC):
    """A way to answer one request. Making it refuses a request of its kind that it cannot answer."""

    def __init__(self, request: Request, options: Options) -> None:
        self.request, self.options = request, options

    @staticmethod
    @abstractmethod
    def serves(request: Request) -> bool: ...

    @staticmethod
    def has_action(theory: Theory) -> bool:
        """A method is given no other action than the paper's until it says that it has it."""
        return theory.is_papers_action

    def is_shipped(self) -> bool:
        """Whether its request costs nothing, on any installation. This is quick, and reads no file."""
        return False

    @abstractmethod
    def estimate(self) -> Estimate:
        """What its request would cost, without computing it."""

    @abstractmethod
    def values(self, request: Request) -> Values:
        """For its own request, or for that request's `for_lnz`."""

    def series(self) -> Series:
        raise InputError("this method gives values but no series; make a table")
