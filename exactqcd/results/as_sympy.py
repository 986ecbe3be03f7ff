"""Standing in for a SymPy expression, without importing SymPy until that is asked for."""

import operator
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any


def _operation(function: Callable[..., Any], reflected: bool = False) -> Callable[..., Any]:
    def method(self: "ActsAsSympy", *others: Any) -> Any:
        # SymPy might parse text, which runs code. A series has its own arithmetic.
        if any(isinstance(other, str) or hasattr(type(other), "up_to") for other in others):
            return NotImplemented
        operands = [x.to_sympy() if isinstance(x, ActsAsSympy) else x for x in (self, *others)]
        return function(*(reversed(operands) if reflected else operands))

    return method


def _names_in(value: Any) -> Iterator[str]:
    if isinstance(value, list | tuple | dict | set):
        yield from (name for entry in value for name in _names_in(entry))
    elif isinstance(value, str):
        yield value
    elif not isinstance(value, type):  # as in atoms(Symbol)
        yield from map(str, getattr(value, "free_symbols", ()))


class ActsAsSympy:
    """SymPy's functions and printers take it, and arithmetic and the methods of an expression give SymPy's results."""

    def to_sympy(self) -> Any:
        raise NotImplementedError

    def _hidden(self) -> dict[str, tuple[str, Any]]:
        """For each symbol that another one hides, as u does m: that one's name and its expression."""
        return {}

    def _method(self, name: str) -> Any:
        """That of the expression. If it is called with a hidden symbol, as diff(m) is, that is brought out first."""
        import sympy

        plain = getattr(self.to_sympy(), name)
        if not callable(plain) or isinstance(plain, sympy.Basic) or not self._hidden():
            return plain

        def method(*arguments: Any, **keywords: Any) -> Any:
            named = set(_names_in([arguments, list(keywords.values())]))
            shown = {sympy.Symbol(outer): value for inner, (outer, value) in self._hidden().items() if inner in named}
            return getattr(self.to_sympy().xreplace(shown), name)(*arguments, **keywords)

        return method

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
                    return self._method(name)
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
