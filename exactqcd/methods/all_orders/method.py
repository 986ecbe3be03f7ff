"""Values at all orders in β, each with a proven bound."""

from collections.abc import Iterator
from fractions import Fraction

from flint import acb

from exactqcd.algebra.precision import working_precision
from exactqcd.errors import InputError
from exactqcd.methods.all_orders.amplitudes import amplitude_entry
from exactqcd.methods.all_orders.expansion import ExactExpansion
from exactqcd.methods.method import Method
from exactqcd.methods.options import Options
from exactqcd.methods.pipeline import Estimate
from exactqcd.model.request import Request, RowPoint
from exactqcd.results.bounded import BoundedValues
from exactqcd.results.evaluation import to_ball
from exactqcd.results.forms import from_derivatives
from exactqcd.results.value import Values


class AllOrders(Method):
    @staticmethod
    def serves(request: Request) -> bool:
        return request.all_orders

    def __init__(self, request: Request, options: Options) -> None:
        super().__init__(request, options)
        insertion = request.quantity.insertion(request.lattice, request.of_flavor)
        self._expansion = ExactExpansion(request.theory, request.lattice, options, insertion, request.seconds)

    def is_shipped(self) -> bool:
        request = self.request
        is_plain = request.quantity.variable not in ("source", "gamma") and request.theory.gamma == 1
        return self.options.cache and is_plain and amplitude_entry(request.theory, request.lattice) is not None

    def estimate(self) -> Estimate:
        raise InputError("the expansion exact decides on its work as it goes; --dry-run plans only A and B")

    def values(self, request: Request) -> Values:
        return _SumsOfAllOrders(self._expansion, request)


class _SumsOfAllOrders(BoundedValues):
    def __init__(self, expansion: ExactExpansion, request: Request) -> None:
        self._expansion, self._request, self.is_extensive = expansion, request, request.quantity.name == "z"

    def enclosures(self, point: RowPoint, digits: int) -> Iterator[acb]:
        quantity, _, lattice, of_flavor, _ = self._request.setting
        beta, flavor = point.beta or Fraction(0), None if of_flavor is None else of_flavor - 1
        for derivatives in self._expansion.enclosures(
            point.mass, point.mu, beta, quantity.variable, quantity.derivatives, flavor, digits
        ):
            with working_precision(8 * digits + 128):
                ball = to_ball(from_derivatives(quantity, lattice, derivatives))
            yield ball
