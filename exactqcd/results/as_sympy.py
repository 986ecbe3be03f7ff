"""Standing in for a SymPy expression, without importing SymPy until that is asked for."""

import operator
from collections.abc import Callable
from typing import TYPE_CHECKING, Any


def _operation(function: Callable[..., Any], reflected: bool = False) -> Callable[..., Any]:
    def method(self: "ActsAsSympy", *others: Any) -> Any:
        if any(isinstance(other, str) for other in others):  # SymPy might parse it, which runs code
            return NotImplemented
        operands = [x.to_sympy() if isinstance(x, ActsAsSympy) else x for x in (self, *others)]
        return function(*(reversed(operands) if reflected else operands))

    return method


class ActsAsSympy:
    """SymPy's functions and printers take it, and arithmetic and the methods of an expression give SymPy's results."""

    def to_sympy(self) -> Any:
        raise NotImplementedError

    def _sympy_(self) -> Any:
        return self.to_sympy()

    def _printed(self, printer: Any, *_: Any, **__: Any) -> Any:
        return printer._print(self.to_sympy())

    _latex = _pretty = _sympystr = _sympyrepr = _mathml_content = _mathml_presentation = _printed

    __add__, __radd__ = _operation(operator.add), _operation(operator.add, reflected=True)
    __sub__, __rsub__ = _operation(operator.sub), _operation(operator.sub, reflected=True)
    __mul__, __rmul__ = _operation(operator.mul), _operation(operator.mul, reflected=True)
    __truediv__, __rtruediv__ = _operation(operator.truediv), _operation(operator.truediv, reflected=True)
    __pow__, __rpow__ = _operation(operator.pow), _operation(operator.pow, reflected=True)
    __neg__, __pos__, __abs__ = _operation(operator.neg), _operation(operator.pos), _operation(operator.abs)

    if not TYPE_CHECKING:  # a type checker should still catch a misspelt attribute

        def __getattr__(self, name: str) -> Any:
            if not name.startswith("_"):
                import sympy

                if hasattr(sympy.Expr, name):
                    return getattr(self.to_sympy(), name)
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
