#!/usr/bin/env python3
"""Times `yand solve --global` on polynomials of growing degree and clique size. The argument is the executable."""
import itertools
import json
import resource
import subprocess
import sys
from random import Random

# Variables, clique size and degree, by the memory that they take. Degree 2 has the bounds 0 and 1.
SHAPES = [(1, 1, 20), (20, 20, 2), (3, 3, 8), (10, 10, 4), (6, 6, 6), (40, 40, 2), (1000, 3, 6), (1000, 5, 4), (5, 5, 8),
          (14, 14, 4), (8, 8, 6), (60, 60, 2), (100, 10, 4), (16, 16, 4)]


def problem(variables: int, clique: int, degree: int) -> str:
    """Σ x^degree, and with a random coefficient each term of lower degree within `clique` neighbours."""
    random = Random(1)
    terms = [[1, [degree], [j]] for j in range(1, variables + 1) if degree > 2]
    for first in range(1, variables + 1):
        others = range(first, min(first + clique, variables + 1))
        for count in range(max(degree - 1, 2)):
            for rest in itertools.combinations_with_replacement(others, count):
                terms.append([random.uniform(-1, 1), [1] * (count + 1), [first, *rest]])
    return json.dumps({'variables': variables, 'terms': terms, **({'lower': 0, 'upper': 1} if degree == 2 else {})})


if __name__ == '__main__':
    print('variables, clique, degree, seconds, gap, MB at most so far')
    for shape in SHAPES:
        done = subprocess.run([sys.argv[1], 'solve', '-', '--global', '--json', '--time-limit', '60'], input=problem(*shape),
                              text=True, capture_output=True, check=False)
        result = json.loads(done.stdout)
        memory = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss // 1024
        print(*shape, f"{result['seconds']['solve']:.2g}", result['gap'], memory, sep=', ', flush=True)
