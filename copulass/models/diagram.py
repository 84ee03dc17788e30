"""A binary decision diagram of a set of paths, built one level at a time with array operations.

A node is what remains of the system once the first components are decided. It is held as the
bit set of the paths whose remainders would make it work, so equal nodes have equal bits.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array, blocks
from ..numerics.rank import Rank

# The limit on nodes times the 64-bit words of each: about a second or two of work.
MAX_WORK = 24_000_000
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
        """From the last level up, each node's chances of (failing, working)."""
        ends = np.eye(2).reshape(2, 2, *[1] * (failures.p.ndim - 1)) * np.ones(failures.p.shape[1:])
        chances = ends
        yield chances
        for component, (low, high) in zip(self.order[::-1], self.levels[::-1], strict=True):
            nodes = failures.p[component] * chances[low] + failures.q[component] * chances[high]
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
            wider[:, :-1] = counts[low]
            wider[:, 1:] += counts[high]
            counts = wider
        return [int(count) for count in counts[_OUTCOMES]]


def _variable_order(members: Array) -> Array:
    """Take next the component that does most to finish the paths already begun, which keeps levels narrow."""
    weights = members.astype(np.float32)
    left, begun = weights.sum(axis=1), np.zeros(len(members), dtype=bool)
    order: list[int] = []
    for _ in range(members.shape[1]):
        score = (np.where(begun, 1.0, 1e-3) / np.maximum(left, 1) ** 2).astype(np.float32) @ weights
        score[order] = -1
        order.append(int(score.argmax()))
        left, begun = left - members[:, order[-1]], begun | members[:, order[-1]]
    return np.array(order)


def _pack(bits: Array) -> Array:
    """Rows of booleans as rows of 64-bit words."""
    padded = np.zeros((*bits.shape[:-1], -(-bits.shape[-1] // 64) * 64), dtype=bool)
    padded[..., : bits.shape[-1]] = bits
    return np.packbits(padded, axis=-1, bitorder="little").view(np.uint64)


def _build(members: Array) -> Iterator[tuple[Array, Array]]:
    # lacking[i, j] counts the undecided components of path i that path j does not have.
    lacking = members.astype(np.float32) @ (~members).astype(np.float32).T
    left = members.sum(axis=1)
    nodes, work = _pack(np.ones((1, len(members)), dtype=bool)), 0
    for needs in members.T:
        work += nodes.size * (1 + nodes.shape[1] // 8)
        if work > MAX_WORK:
            raise InputError(
                f"These {len(members):,} paths over {members.shape[1]} components are too tangled to evaluate "
                f"exactly: their decision diagram passes the limit of {MAX_WORK:,} words. Split the "
                "structure into modules, and nest each as a System."
            )
        holders = np.flatnonzero(needs)
        left = left - needs
        lacking[holders] -= ~needs
        low = nodes & ~_pack(needs)
        # A path that no longer needs this component may now be implied by another that is still alive.
        implies = lacking == 0
        low |= _implied(low, implies & needs & ~needs[:, None])
        high = nodes | _implied(nodes, implies & needs[:, None] & ~needs)
        children, numbers = np.concatenate([low, high]), np.full(2 * len(nodes), _WORKING)
        numbers[~_any_bit(children)] = _FAILED
        undecided = (numbers == _WORKING) & ~_any_bit(children & _pack(left == 0))
        nodes, inverse = _distinct_rows(children[undecided])
        numbers[undecided] = _OUTCOMES + inverse
        yield numbers[: len(low)], numbers[len(low) :]


def _any_bit(sets: Array) -> Array:
    return np.bitwise_or.reduce(list(sets.T)) != 0


def _implied(sets: Array, implies: Array) -> Array:
    """For each bit set, the union of the rows of ``implies`` that it selects, by a table for each byte."""
    result = np.zeros_like(sets)
    rows, as_bytes = _pack(implies), sets.view(np.uint8)
    for byte in np.unique(np.flatnonzero(rows.any(axis=1)) // 8) if len(sets) else ():
        table = np.zeros((1, sets.shape[1]), dtype=np.uint64)
        for row in rows[8 * byte : 8 * byte + 8]:
            table = np.concatenate([table, table | row])
        result |= table.take(as_bytes[:, byte], axis=0)
    return result


def _distinct_rows(sets: Array) -> tuple[Array, Array]:
    """The distinct rows and each row's number. Sorting by a hash is quick; a collision only repeats a node."""
    key = np.zeros(len(sets), dtype=np.uint64)
    for word in sets.T:
        key = (key ^ word) * np.uint64(0x9E3779B97F4A7C15)
        key ^= key >> np.uint64(29)
    order = np.argsort(key)
    ordered = sets.take(order, axis=0)
    is_new = np.append(True, _any_bit(ordered[1:] ^ ordered[:-1]))[: len(sets)]
    numbers = np.empty(len(sets), dtype=np.intp)
    numbers[order] = np.cumsum(is_new) - 1
    return ordered[is_new], numbers
