"""A binary decision diagram of a set of paths, built one level at a time with array operations.

A node is what remains of the system once the first components are decided. It is held as the
bit set of the paths whose remainders would make it work, so equal nodes have equal bits.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array, blocks
from ..numerics.rank import Rank

# The limit on nodes times the 64-bit words of each: about a second or two of work.
MAX_WORK = 48_000_000
# Children 0 and 1 are the two outcomes; the next level's nodes are numbered from 2.
_FAILED, _WORKING, _OUTCOMES = 0, 1, 2


class Diagram:
    def __init__(self, paths: Sequence[Sequence[int]], size: int) -> None:
        members = np.zeros((len(paths), size), dtype=bool)
        for index, path in enumerate(paths):
            members[index, list(path)] = True
        self.order = _variable_order(members)
        #: For each level, each node's child when the component fails and when it works.
        self.levels = list(_build(members[:, self.order]))

    def _outcomes(self, failures: Rank) -> Iterator[Array]:
        """Yield each level's chances of (failing, working) at each node, from the last level up."""
        ends = np.eye(2).reshape(2, 2, *[1] * (failures.p.ndim - 1)) * np.ones(failures.p.shape[1:])
        chances = ends
        yield chances
        for component, (low, high) in zip(self.order[::-1], self.levels[::-1], strict=True):
            nodes = failures.p[component] * chances.take(low, 0) + failures.q[component] * chances.take(high, 0)
            chances = np.concatenate([ends, nodes])
            yield chances

    def _in_blocks(self, failures: Rank) -> Iterator[Rank]:
        flat = failures.map(lambda form: form.reshape(len(form), -1))
        nodes = sum(len(low) for low, _ in self.levels)
        for part in blocks(flat.p.shape[1], nodes, 2_000_000):
            yield Rank(p=flat.p[:, part], q=flat.q[:, part])

    def combine(self, failures: Rank) -> Rank:
        roots = [list(self._outcomes(part))[-1][_OUTCOMES] for part in self._in_blocks(failures)]
        p, q = np.minimum(np.concatenate(roots, axis=-1), 1).reshape(2, *failures.p.shape[1:])
        return Rank(p=p, q=q)

    def importance(self, failures: Rank) -> Array:
        parts = [self._importance(part) for part in self._in_blocks(failures)]
        return np.concatenate(parts, axis=-1).reshape(failures.p.shape)

    def _importance(self, failures: Rank) -> Array:
        result = np.zeros(failures.p.shape)
        reach = np.ones((1, failures.p.shape[1]))
        below = list(self._outcomes(failures))[-2::-1]
        for component, (low, high), chances in zip(self.order, self.levels, below, strict=True):
            without, with_it = chances[low], chances[high]
            # The difference is taken on whichever side is small, where it has its digits.
            gain = np.where(without[:, 0] < 0.5, without[:, 0] - with_it[:, 0], with_it[:, 1] - without[:, 1])
            result[component] = (reach * np.maximum(gain, 0)).sum(axis=0)
            onward = np.zeros((len(chances), reach.shape[1]))
            np.add.at(onward, low, reach * failures.p[component])
            np.add.at(onward, high, reach * failures.q[component])
            reach = onward[_OUTCOMES:]
        return result

    def working_states(self) -> list[int]:
        kind = np.int64 if len(self.levels) <= 62 else object
        counts = np.array([[0], [1]], dtype=kind)
        for low, high in self.levels[::-1]:
            low, high = np.append([_FAILED, _WORKING], low), np.append([_FAILED, _WORKING], high)
            wider = np.zeros((len(low), counts.shape[1] + 1), dtype=kind)
            wider[:, :-1] = counts.take(low, 0)
            wider[:, 1:] += counts.take(high, 0)
            counts = wider
        return [int(count) for count in counts[_OUTCOMES]]


def _variable_order(members: Array) -> Array:
    """Take next the component that does most to finish the paths already begun, which keeps levels narrow."""
    weights = members.astype(np.float32)
    left, begun = weights.sum(axis=1), np.zeros(len(members), dtype=bool)
    order: list[int] = []
    for _ in range(members.shape[1]):
        score = (np.where(begun, 1.0, 1e-3) / np.maximum(left, 1) ** 0.3).astype(np.float32) @ weights
        score[order] = -1
        order.append(int(score.argmax()))
        left, begun = left - members[:, order[-1]], begun | members[:, order[-1]]
    return np.array(order)


def _pack(bits: Array) -> Array:
    """Return rows of booleans as rows of 64-bit words."""
    padded = np.zeros((*bits.shape[:-1], -(-bits.shape[-1] // 64) * 64), dtype=bool)
    padded[..., : bits.shape[-1]] = bits
    return np.packbits(padded, axis=-1, bitorder="little").view(np.uint64)


def _build(members: Array) -> Iterator[tuple[Array, Array]]:
    """Yield, for each component in turn, every node's child when that component fails and when it works.

    ``members`` has a row for each path, which says which components it needs.
    """
    # lacking[i, j] counts the undecided components of path i that path j does not have.
    lacking = members.astype(np.float32) @ (~members).astype(np.float32).T
    left = members.sum(axis=1)
    nodes, work = _pack(np.ones((1, len(members)), dtype=bool)), 0
    for needs in members.T:
        work += nodes.size * (1 + nodes.shape[1] // 4)
        if work > MAX_WORK:
            raise InputError(
                f"These {len(members):,} paths over {members.shape[1]} components are too tangled to evaluate "
                f"exactly: their decision diagram passes the limit of {MAX_WORK:,} words. Split the "
                "structure into modules, and nest each as a System."
            )
        left = left - needs
        lacking[needs] -= ~needs
        holders, others = np.flatnonzero(needs & (left > 0)), np.flatnonzero(~needs & (left > 0))
        # With this component decided, more paths' remainders follow from those still alive: a holder's
        # from another's if it fails, and another's from a holder's if it works.
        implied, held = _implied(nodes, lacking, holders, others), _pack(needs)
        works, fails = _any_bit(nodes & _pack(left == 0)), ~_any_bit(low := nodes & ~held)
        low |= implied & held
        implied &= ~held
        implied |= nodes
        low, high = low.compress(~fails, axis=0), implied.compress(~works, axis=0)
        nodes, numbers = _distinct_rows(np.concatenate([low, high]))
        children = np.full(fails.size, _FAILED), np.full(works.size, _WORKING)
        children[0][~fails], children[1][~works] = np.split(_OUTCOMES + numbers, [len(low)])
        yield children


def _any_bit(sets: Array) -> Array:
    return functools.reduce(np.bitwise_or, sets.T) != 0


def _implied(sets: Array, lacking: Array, one: Array, other: Array) -> Array:
    """Return, for each bit set, the paths of either group that its paths in the other imply.

    They are looked up in a table for each byte.
    """
    rows, tables = np.zeros((len(lacking), sets.shape[1]), dtype=np.uint64), {}
    for sources, targets in ((one, other), (other, one)):
        source, target = np.nonzero(lacking[np.ix_(sources, targets)] == 0)
        word, bit = np.divmod(targets[target], 64)
        np.bitwise_or.at(rows, (sources[source], word), np.uint64(1) << bit.astype(np.uint64))
    for byte in np.unique(np.flatnonzero(rows.any(axis=1)) // 8) if len(sets) else ():
        tables[byte] = np.zeros((1, sets.shape[1]), dtype=np.uint64)
        for row in rows[8 * byte : 8 * byte + 8]:
            tables[byte] = np.concatenate([tables[byte], tables[byte] | row])
    result = np.zeros_like(sets)
    for part in blocks(len(sets), sets.shape[1]):
        as_bytes, some = sets[part].view(np.uint8), result[part]
        for byte, table in tables.items():
            some |= table.take(as_bytes[:, byte], axis=0, mode="wrap")
    return result


def _distinct_rows(sets: Array) -> tuple[Array, Array]:
    """Return the distinct rows and each row's number. Sorting by a hash is quick; a collision only repeats a node."""
    key = np.zeros(len(sets), dtype=np.uint64)
    for part in blocks(len(sets), sets.shape[1]):
        some = key[part]
        for word in sets[part].T:
            some ^= word
            some *= np.uint64(0x9E3779B97F4A7C15)
            some ^= some >> np.uint64(29)
    # Each row's index rides in the low bits of its key, since sorting values is faster than argsort.
    index_bits = np.uint64(2 ** len(sets).bit_length() - 1)
    order = (np.sort(key & ~index_bits | np.arange(len(sets), dtype=np.uint64)) & index_bits).astype(np.intp)
    ordered = sets.take(order, axis=0)
    is_new = np.append(True, _any_bit(ordered[1:] ^ ordered[:-1]))[: len(sets)]
    numbers = np.empty(len(sets), dtype=np.intp)
    numbers[order] = np.cumsum(is_new) - 1
    return ordered.compress(is_new, axis=0), numbers
