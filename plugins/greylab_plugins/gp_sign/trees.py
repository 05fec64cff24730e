"""Expression trees, stored in prefix order with one row for each node: (code, constant).

Variable 0 is the scaled time, t; variable i is the sign i steps back.
"""

import math

import numpy as np
from numpy.random import Generator

from greylab.plugin import Array, kernel

ADD, SUBTRACT, MULTIPLY, DIVIDE, SIN, COS, CONSTANT, VARIABLE = range(8)
MAX_NODES = 63
_SYMBOLS = ("+", "-", "*", "/", "sin", "cos")
_LARGEST_CONSTANT = 10.0
_SMALLEST_DIVISOR = 1e-3  # nearer to zero than this, a division gives 1
_LARGEST_VALUE = 1e6


def evaluate(tree: Array, inputs: Array) -> Array:
    """The tree's value for each column of inputs (variables, n)."""
    stack = np.empty((MAX_NODES, inputs.shape[1]))
    run(tree, len(tree), np.ascontiguousarray(inputs), stack)
    return stack[0]


def expression(tree: Array) -> str:
    stack: list[str] = []
    for code, constant in ((int(code), constant) for code, constant in tree[::-1]):
        if code >= VARIABLE:
            stack.append(f"s[k-{code - VARIABLE}]" if code > VARIABLE else "t")
        elif code == CONSTANT:
            stack.append(f"{constant:g}")
        elif code >= SIN:
            stack.append(f"{_SYMBOLS[code]}({stack.pop()})")
        else:
            stack.append(f"({stack.pop()} {_SYMBOLS[code]} {stack.pop()})")
    return stack[0]


@kernel
def arity(code: float) -> int:
    return 2 if code < SIN else 1 if code < CONSTANT else 0


@kernel
def run(tree: Array, size: int, inputs: Array, stack: Array) -> None:
    """Evaluate the first `size` nodes, leaving the result in stack[0]."""
    top, n = -1, inputs.shape[1]
    for node in range(size - 1, -1, -1):
        code = int(tree[node, 0])
        top += 1 - arity(code)
        if code >= CONSTANT:
            for i in range(n):
                stack[top, i] = tree[node, 1] if code == CONSTANT else inputs[code - VARIABLE, i]
        elif code >= SIN:
            distinct = min(n, 1) if tree[node + 1, 0] == CONSTANT else n
            for i in range(distinct):
                stack[top, i] = math.sin(stack[top, i]) if code == SIN else math.cos(stack[top, i])
            for i in range(distinct, n):
                stack[top, i] = stack[top, 0]
        else:
            for i in range(n):
                left, right = stack[top + 1, i], stack[top, i]
                if code == ADD:
                    value = left + right
                elif code == SUBTRACT:
                    value = left - right
                elif code == MULTIPLY:
                    value = left * right
                else:
                    value = left / right if abs(right) >= _SMALLEST_DIVISOR else 1.0
                stack[top, i] = max(-_LARGEST_VALUE, min(_LARGEST_VALUE, value))


@kernel
def subtree_end(tree: Array, root: int) -> int:
    end, missing = root, 1
    while missing:
        missing += arity(tree[end, 0]) - 1
        end += 1
    return end


@kernel
def grow(tree: Array, depth: int, full: bool, variables: int, rng: Generator) -> int:
    """Write a random tree of at most this depth, and return its size."""
    depths = np.empty(depth + 2, np.int64)  # of the nodes still to be written
    depths[0] = 0
    pending, size = 1, 0
    while pending:
        pending -= 1
        level, draw = depths[pending], rng.random()
        if level < depth and (full or level == 0 or rng.random() < 0.6):
            code = int(draw * CONSTANT)
        elif 3 * draw < 2 or variables == 1:
            code = CONSTANT if 3 * draw < 1 else VARIABLE
        else:  # constants, time and the signs each make a third of the leaves
            code = VARIABLE + 1 + int((3 * draw - 2) * (variables - 1))
        tree[size, 0] = code
        tree[size, 1] = np.rint((2 * rng.random() - 1) * _LARGEST_CONSTANT * 100) / 100
        size += 1
        for _ in range(arity(code)):
            depths[pending] = level + 1
            pending += 1
    return size
