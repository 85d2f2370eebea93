"""A small expression graph that knows which parameters each intermediate result depends on.

That knowledge is where the kernel's speed comes from. What depends on no varied parameter is computed
once, when the graph is built. And when each parameter is stepped in turn for a Jacobian, a result is
computed only for the steps that reach it: a line has three versions, not one for every parameter.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from labamp._arrays import FloatArray, IntArray

#: A `Node`, or a constant: a number, an array over frequency, or a named tuple of those.
Term = Any


@dataclass(frozen=True, eq=False)
class Node:
    """A result that depends on the parameters with the indices in `depends`. A parameter has no function."""

    function: Callable[..., Any] | None
    inputs: tuple[Term, ...]
    depends: tuple[int, ...]


def _depends_on(term: Term) -> tuple[int, ...]:
    """The indices of the parameters that a term depends on."""
    return term.depends if isinstance(term, Node) else ()


class Graph:
    """Builds terms. The same function of the same inputs is built, and so computed, only once."""

    def __init__(self) -> None:
        self._built: dict[tuple[object, ...], tuple[Term, tuple[Term, ...]]] = {}

    def apply(self, function: Callable[..., Any], *inputs: Term) -> Term:
        """`function(*inputs)`: at once if all are constants, and otherwise whenever the program runs."""
        depends = tuple(sorted({index for term in inputs for index in _depends_on(term)}))
        key = (function, *(term if isinstance(term, float) else (id(term),) for term in inputs))
        if key not in self._built:
            # Keeping the inputs alive keeps their ids unique.
            self._built[key] = (Node(function, inputs, depends) if depends else function(*inputs), inputs)
        return self._built[key][0]

    def reduce(self, function: Callable[[Any, Any], Any], terms: Sequence[Term]) -> Term:
        """Join terms with an associative function, neighbours with the fewest parameters first."""
        terms = list(terms)
        sets = [set(_depends_on(term)) for term in terms]
        while len(terms) > 1:
            at = min(range(len(terms) - 1), key=lambda i: len(sets[i] | sets[i + 1]))
            pair, union = terms[at : at + 2], sets[at] | sets[at + 1]
            terms[at : at + 2] = [self.apply(function, *pair) if union else function(*pair)]
            sets[at : at + 2] = [union]
        return terms[0]


@dataclass(frozen=True)
class _Step:
    node: Node
    rows: tuple[IntArray | None, ...]
    last_use_of: tuple[Node, ...]


class Program:
    """The nodes behind one result, in the order of computation."""

    def __init__(self, result: Node, parameter_count: int) -> None:
        # The result has a row for every parameter, even one that changes nothing.
        self._result = Node(lambda value: value, (result,), tuple(range(parameter_count)))
        order: dict[Node, None] = {}
        _visit(self._result, order)
        last_user = {term: node for node in order for term in node.inputs if isinstance(term, Node)}
        self._steps = [
            _Step(
                node,
                tuple(_rows(_depends_on(term), node.depends) for term in node.inputs),
                tuple({t for t in node.inputs if isinstance(t, Node) and last_user[t] is node}),
            )
            for node in order
        ]

    def run(self, x: FloatArray, steps: FloatArray | None = None) -> Any:
        """The result for each row of `x`. With `steps`, a leading axis holds x, then each stepped x."""
        columns = x.T[:, :, None]
        if steps is not None:
            columns = np.stack([columns, (x + steps).T[:, :, None]], axis=1)
        values: dict[Node, Any] = {}
        for step in self._steps:
            node = step.node
            if node.function is None:
                values[node] = columns[node.depends[0]]
                continue
            inputs = [values[term] if type(term) is Node else term for term in node.inputs]
            if steps is not None:
                inputs = [v if r is None else _spread(v, r) for v, r in zip(inputs, step.rows, strict=True)]
            values[node] = node.function(*inputs)
            for spent in step.last_use_of:
                del values[spent]
        return values[self._result]


def _visit(node: Node, order: dict[Node, None]) -> None:
    for term in node.inputs:
        if isinstance(term, Node) and term not in order:
            _visit(term, order)
    order[node] = None


def _rows(own: tuple[int, ...], wanted: tuple[int, ...]) -> IntArray | None:
    """For each version of a result, the version of an input to use: the unstepped one unless it is reached."""
    if not own or own == wanted:
        return None
    return np.array([0, *(own.index(index) + 1 if index in own else 0 for index in wanted)])


def _spread(value: Any, rows: IntArray) -> Any:
    if type(value) is np.ndarray:
        return value.take(rows, axis=0) if value.ndim == 3 else value
    if isinstance(value, tuple):
        return tuple.__new__(type(value), [_spread(member, rows) for member in value])
    return value
