"""A contraction written down as a list of matrix operations, to be costed once and run for many primes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from flint import fmpq

from exactqcd.methods.torus.ring.layers import Layer

Node = int
Operation = Literal["layer", "product", "add", "trace", "blocks", "left", "right", "close"]
Shape = Literal["matrix", "blocks", "number"]
"""How large a result is: `blocks` has one diagonal block for each momentum."""


class Step(NamedTuple):
    """One operation on the results of earlier steps.

    layer: the matrix of `layer`. product: a·b. add: factor·a, plus b if there is one. trace: tr(a·b), or tr(a).
    blocks: the momentum blocks of a, which commutes with the ring's shift.
    left, right: a with its rows, or its columns, in the momentum basis. close: the momentum blocks of left·right.
    """

    operation: Operation
    shape: Shape
    operands: tuple[Node, ...] = ()
    layer: Layer | None = None
    factor: fmpq | None = None


@dataclass(frozen=True)
class Program:
    """The steps in order, each with the results that are not needed after it, and the node for each power of β."""

    schedule: list[tuple[Node, Step, list[Node]]]
    outputs: list[Node | None]


class ProgramWriter:
    """Collects steps, and gives equal steps the same node. None stands for zero."""

    def __init__(self) -> None:
        self._steps: list[Step] = []
        self._nodes: dict[Step, Node] = {}

    def _node(self, step: Step) -> Node:
        if step not in self._nodes:
            self._nodes[step] = len(self._steps)
            self._steps.append(step)
        return self._nodes[step]

    def layer(self, layer: Layer) -> Node:
        return self._node(Step("layer", "matrix", layer=layer))

    def product(self, left: Node, right: Node) -> Node:
        return self._node(Step("product", self._steps[left].shape, (left, right)))

    def trace(self, *factors: Node) -> Node:
        return self._node(Step("trace", "number", factors))

    def blocks(self, matrix: Node) -> Node:
        return self._node(Step("blocks", "blocks", (matrix,)))

    def left(self, matrix: Node) -> Node:
        return self._node(Step("left", "matrix", (matrix,)))

    def close(self, left: Node, matrix: Node) -> Node:
        return self._node(Step("close", "blocks", (left, self._node(Step("right", "matrix", (matrix,))))))

    def sum(self, terms: Iterable[tuple[Node, fmpq | int]]) -> Node | None:
        """Σ factor·node, as a chain, so that only one term is held at a time."""
        total = None
        for node, factor in terms:
            if total is None and factor == 1:
                total = node
            elif factor:
                operands = (node,) if total is None else (node, total)
                total = self._node(Step("add", self._steps[node].shape, operands, factor=fmpq(factor)))
        return total

    def finish(self, outputs: Sequence[Node | None]) -> Program:
        """Schedule what the outputs need, depth first, which keeps few matrices alive."""
        done: dict[Node, None] = {}
        stack = [node for node in outputs if node is not None]
        while stack:
            missing = [node for node in self._steps[stack[-1]].operands if node not in done]
            if missing:
                stack += missing if self._steps[stack[-1]].operation == "add" else missing[::-1]
            else:
                done[stack.pop()] = None
        last_use = {operand: node for node in done for operand in self._steps[node].operands}
        released: dict[Node, list[Node]] = {node: [] for node in done}
        for operand, node in last_use.items():
            if operand not in outputs:
                released[node].append(operand)
        return Program([(node, self._steps[node], released[node]) for node in done], list(outputs))
