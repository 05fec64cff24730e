"""The genetic programming loop: tournaments, subtree crossover and subtree mutation."""

import numpy as np
from numpy.random import Generator

from greylab.plugin import Array, kernel
from greylab_plugins.gp_sign.trees import MAX_NODES, grow, run, subtree_end


@kernel
def evolve(
    inputs: Array,
    observed: Array,
    costs: Array,
    population: int,
    generations: int,
    tournament: int,
    crossover: float,
    parsimony: float,
    rng: Generator,
) -> tuple[Array, Array]:
    """The best tree, and each generation's best loss: its wrong signs' costs plus its size's."""
    trees, children = np.empty((population, MAX_NODES, 2)), np.empty((population, MAX_NODES, 2))
    sizes, child_sizes = np.empty(population, np.int64), np.empty(population, np.int64)
    losses, convergence = np.empty(population), np.empty(generations)
    stack, sprout = np.empty((MAX_NODES, len(observed))), np.empty((MAX_NODES, 2))
    for member in range(population):  # ramped half-and-half
        sizes[member] = grow(trees[member], 2 + member % 3, member % 2 == 0, len(inputs), rng)
    best = 0
    for generation in range(generations):
        if generation:
            child_sizes[0] = _append(children[0], 0, trees[best, : sizes[best]])
            for child in range(1, population):
                parent = _select(losses, tournament, rng)
                if rng.random() < crossover:
                    other = _select(losses, tournament, rng)
                    root = int(rng.random() * sizes[other])
                    graft = trees[other, root : subtree_end(trees[other], root)]
                else:
                    graft = sprout[
                        : grow(sprout, int(rng.random() * 4), np.bool_(False), len(inputs), rng)
                    ]
                host = trees[parent, : sizes[parent]]
                child_sizes[child] = _splice(children[child], host, graft, rng)
            trees, children, sizes, child_sizes = children, trees, child_sizes, sizes
        for member in range(population):
            run(trees[member], sizes[member], inputs, stack)
            loss = parsimony * sizes[member]
            for i in range(len(observed)):
                loss += costs[i] * ((stack[0, i] < 0) != (observed[i] < 0))
            losses[member] = loss
            best = member if member == 0 or loss < losses[best] else best
        convergence[generation] = losses[best]
    return trees[best, : sizes[best]].copy(), convergence


@kernel
def _select(losses: Array, tournament: int, rng: Generator) -> int:
    winner = int(rng.random() * len(losses))
    for _ in range(tournament - 1):
        rival = int(rng.random() * len(losses))
        if losses[rival] < losses[winner]:
            winner = rival
    return winner


@kernel
def _splice(child: Array, host: Array, graft: Array, rng: Generator) -> int:
    """Write the host with a random subtree replaced, or unchanged if that grows too large."""
    root = int(rng.random() * len(host))
    end = subtree_end(host, root)
    if len(host) - (end - root) + len(graft) > MAX_NODES:
        graft = host[root:end]
    return _append(child, _append(child, _append(child, 0, host[:root]), graft), host[end:])


@kernel
def _append(tree: Array, size: int, nodes: Array) -> int:
    """Copy nodes to the end of a tree, and give its new size. A slice compiles slower."""
    for node in range(len(nodes)):
        tree[size + node, 0], tree[size + node, 1] = nodes[node, 0], nodes[node, 1]
    return size + len(nodes)
