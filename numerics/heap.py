"""Heapsort, in its two steps, for following by hand. To sort real data, use `numpy.sort`."""

from __future__ import annotations

from collections.abc import Iterable


def heap(values: Iterable[float]) -> list[float]:
    """The values, row by row, in a binary tree where none exceeds the one above it. O(n).

    >>> heap([1, 2, 3, 4, 5])
    [5, 4, 3, 1, 2]
    """
    tree = list(values)
    for top in reversed(range(len(tree) // 2)):
        _sift_down(tree, top, len(tree))
    return tree


def heapsort(values: Iterable[float]) -> list[float]:
    """The values in ascending order, by taking the top off the heap again and again. O(n log n).

    >>> heapsort([3, 1, 2])
    [1, 2, 3]
    """
    tree = heap(values)
    for end in reversed(range(1, len(tree))):
        tree[0], tree[end] = tree[end], tree[0]
        _sift_down(tree, 0, end)
    return tree


def _sift_down(tree: list[float], top: int, end: int) -> None:
    """Let the value at `top` sink until nothing below it, before `end`, is larger."""
    while below := range(2 * top + 1, min(2 * top + 3, end)):
        larger = max(below, key=tree.__getitem__)
        if tree[larger] <= tree[top]:
            return
        tree[top], tree[larger] = tree[larger], tree[top]
        top = larger
