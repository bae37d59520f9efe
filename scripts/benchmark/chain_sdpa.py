#!/usr/bin/env python3
"""Prints the moment relaxation of problems/global/wells.yand in SDPA format, for other semidefinite solvers.

The argument is the number of wells. The optimal value leaves out f's constant, which is that number.
"""
import math
import sys
from collections import defaultdict

Monomial = tuple[int, ...]


def main(wells: int) -> None:
    costs: dict[Monomial, float] = defaultdict(float)
    numbers: dict[Monomial, int] = {(): 0}
    entries = []
    for i in range(1, wells + 1):
        costs.update({(i,) * 4: 1, (i, i): -2, (i,): math.sin(i * i) / 4, (i, i + 1): math.cos(2 * i * i) / 2})
    for i in range(1, wells):
        basis = [(), (i,), (i + 1,), (i, i), (i, i + 1), (i + 1, i + 1)]
        for a, left in enumerate(basis, 1):
            for b, right in enumerate(basis[a - 1:], a):
                number = numbers.setdefault(tuple(sorted(left + right)), len(numbers))
                entries.append(f'{number} {i} {a} {b} {1 if number > 0 else -1}')
    print(len(numbers) - 1, wells - 1, ' '.join(['6'] * (wells - 1)), sep='\n')
    print(*(costs[monomial] for monomial in numbers if monomial))
    print(*entries, sep='\n')


if __name__ == '__main__':
    main(int(sys.argv[1]))
