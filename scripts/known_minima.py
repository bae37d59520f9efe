#!/usr/bin/env python3
"""Runs `yand solve --global` on seeded problems whose minimum is known by construction, and counts the outcomes.

It fails if a bound is above the true minimum, if a claim is false, or if a certificate is rejected. The problems are
built in fractions whose denominators are powers of two, and a formula is multiplied out only if its coefficients are
doubles. So the minimum is exactly that of the problem as it is read.
"""
import argparse
import collections
import json
import math
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from random import Random
from typing import Callable, Optional

import check_certificate as checker


@dataclass
class Trial:
    """Formulas are in `u1`, `u2`, and so on, which are later moved and scaled."""
    size: int
    objective: str
    minimum: float = 0  # −inf if unbounded, and inf if infeasible
    bounds: Optional[list[tuple[float, float]]] = None
    rows: list[str] = field(default_factory=list)
    is_polynomial: bool = True
    is_attained: bool = True


def number(random: Random, size: float = 2) -> float:
    return random.choice([-1, 1]) * random.randint(1, 8) * size / 8


def weight(random: Random) -> float:
    return abs(number(random))


def point(random: Random, size: int) -> list[float]:
    return [number(random) for _ in range(size)]


def offsets(at: list[float]) -> list[str]:
    return [f'(u{j} - {a})' for j, a in enumerate(at, 1)]


def vanishing(random: Random, d: list[str], degree: int) -> str:
    """A polynomial in the offsets, with no constant."""
    terms = ('*'.join([str(number(random, 1)), *random.choices(d, k=random.randint(1, degree))]) for _ in range(4))
    return f"({' + '.join(terms)})"


def around(random: Random, at: list[float]) -> list[tuple[float, float]]:
    return [(a - random.choice([0, 0.5, 2, 3]), a + random.choice([0.25, 1, 4])) for a in at]


def wells(random: Random, at: list[float]) -> list[str]:
    """Each has a false minimum beside the true one."""
    return [f'{weight(random)}*{d}^2*(({d} - {number(random, 4)})^2 + {weight(random) / 8})' for d in offsets(at)]


def dense(random: Random) -> Trial:
    size, degree = random.choice([(1, 4), (2, 2), (2, 3), (2, 4), (3, 2), (3, 3), (4, 2), (5, 2), (6, 2)])
    at = point(random, size)
    d = offsets(at)
    tops = [f'{weight(random) / 8}*{one}^{2 * degree}' for one in d]
    return Trial(size, ' + '.join(wells(random, at) + tops + [f'{vanishing(random, d, degree)}^2' for _ in range(size)]))


def sparse(random: Random) -> Trial:
    at = point(random, random.randint(5, 40))
    d = offsets(at)
    is_tree = random.random() < 0.5
    links = [[d[j], d[random.randrange(j)]] if is_tree else d[max(0, j - 2):j + 1] for j in range(1, len(d))]
    return Trial(len(d), ' + '.join(wells(random, at) + [f'{vanishing(random, link, 2)}^2/4' for link in links]))


def several_minimisers(random: Random) -> Trial:
    """Each variable has two wells, and most are tied to the one before."""
    size = random.randint(1, 12)
    terms = [f'{weight(random)}*(u{j}^2 - 1)^2' for j in range(1, size + 1)]
    terms += [f'{weight(random)}*(u{j} + {random.choice([-1, 1])}*u{j - 1})^2'
              for j in range(2, size + 1) if random.random() < 0.8]
    return Trial(size, ' + '.join(terms))


def surface_of_minima(random: Random) -> Trial:
    size = random.randint(2, 4)
    return Trial(size, f"({' + '.join(f'{weight(random)}*u{j}^2' for j in range(1, size + 1))} - {weight(random)})^2")


def curved_valley(random: Random) -> Trial:
    size = random.randint(2, 8)
    return Trial(size, ' + '.join(f'{random.choice([1, 16, 100])}*(u{j + 1} - u{j}^2)^2 + (1 - u{j})^2' for j in range(1, size)))


def no_sum_of_squares(random: Random) -> Trial:
    """The polynomials of Motzkin, of Robinson, and of Choi and Lam, each with a zero where all variables are 1."""
    size, text = random.choice([
        (2, 'u1^4*u2^2 + u1^2*u2^4 - 3*u1^2*u2^2 + 1'),
        (2, 'u1^6 + u2^6 + 1 - u1^4*u2^2 - u1^2*u2^4 - u1^4 - u2^4 - u1^2 - u2^2 + 3*u1^2*u2^2'),
        (3, 'u1^2*u2^2 + u2^2*u3^2 + u3^2*u1^2 + 1 - 4*u1*u2*u3')])
    return Trial(size, text, bounds=around(random, [1] * size))


def in_a_box(random: Random) -> Trial:
    """Products of distances from the bounds, all of which vanish at one corner."""
    size = random.randint(2, 10)
    near, far = [f'(1 - u{j})' for j in range(1, size + 1)], [f'(1 + u{j})' for j in range(1, size + 1)]
    terms = ['*'.join([str(weight(random)), random.choice(near), *random.choices(far + far + near, k=random.randint(1, 2))])
             for _ in range(2 * size)]
    return Trial(size, ' + '.join(terms), bounds=[(-1, 1)] * size)


def constrained(random: Random) -> Trial:
    """A sum of squares, plus multiples of constraints that are active at its zero."""
    at = point(random, random.randint(2, 5))
    d = offsets(at)
    trial = Trial(len(d), ' + '.join(wells(random, at)), bounds=around(random, at) if random.random() < 0.6 else None)
    for _ in range(random.randint(1, len(d) - 1)):
        row, is_equality = vanishing(random, d, 2), random.random() < 0.4
        trial.rows.append(f"{row} {'=' if is_equality else '>='} 0")
        multiplier = f'({number(random)} + {vanishing(random, d, 1)})' if is_equality else str(weight(random))
        trial.objective += f' + {row}*{multiplier}'
    return trial


def on_a_sphere(random: Random) -> Trial:
    """A concave form, whose minimum is on an axis."""
    weights = [weight(random) for _ in range(random.randint(2, 7))]
    degree = random.choice([2, 4])
    row = ' + '.join(f'u{j}^2' for j in range(1, len(weights) + 1)) + f" - 1 {random.choice(['=', '<='])} 0"
    return Trial(len(weights), ' '.join(f'- {w}*u{j}^{degree}' for j, w in enumerate(weights, 1)), -max(weights), rows=[row])


def unbounded(random: Random) -> Trial:
    """It has a local minimum at the origin."""
    size = random.randint(1, 4)
    j = random.randint(1, size)
    terms = [f'{weight(random)}*u{k}^2' + (f' + u{k}^4' if k != j else '') for k in range(1, size + 1)]
    return Trial(size, ' + '.join(terms) + f' - u{j}^{random.choice([3, 4, 5])}/{2 ** random.randint(2, 10)}', -math.inf)


def not_attained(random: Random) -> Trial:
    return Trial(2, f'{weight(random)}*(u1*u2 - {number(random)})^2 + {weight(random)}*u1^2', is_attained=False)


def infeasible(random: Random) -> Trial:
    size = random.randint(2, 4)
    ball = ' + '.join(f'u{j}^2' for j in range(1, size + 1)) + f" - 1 {random.choice(['=', '<='])} 0"
    row = f"u1*u2 - {0.5 + weight(random) / 8} {random.choice(['=', '>='])} 0"
    return Trial(size, vanishing(random, offsets([0] * size), 2), math.inf, rows=[ball, row])


def no_polynomial(random: Random) -> Trial:
    at = point(random, random.randint(1, 4))
    d = offsets(at)
    shapes = ['1 - cos(4*{0})', 'sin(3*{0})^2', '1 - exp(-16*{0}^2)', 'log(1 + 4*{0}^2)', 'abs({0})', 'tanh({0})^2',
              '{0}^2/(1 + {0}^2)', 'sqrt(1 + {0}^2) - 1', '{0}*atan({0})', 'max({0}, -{0}/2)', 'exp({0}) - 1 - {0}',
              'if({0} < 0, {0}^2, {0}^2/4)', '{0}*erf({0})', 'cosh({0}/2) - 1']
    terms = [f'{one}^2/16' for one in d]
    terms += [f'{weight(random)}*({random.choice(shapes).format(vanishing(random, d, 1))})' for _ in range(len(d) + 1)]
    return Trial(len(d), ' + '.join(terms), bounds=around(random, at), is_polynomial=False)


KINDS: list[Callable[[Random], Trial]] = [
    dense, sparse, several_minimisers, surface_of_minima, curved_valley, no_sum_of_squares, in_a_box, constrained,
    on_a_sphere, unbounded, not_attained, infeasible, no_polynomial]


def disguised(trial: Trial, random: Random) -> tuple[str, float]:
    """The text of the problem, moved, scaled, and perhaps multiplied out or maximised, and its optimum."""
    is_moved, is_scaled = random.random() < 0.4, random.random() < 0.4
    centres = [random.randint(-12, 12) * is_moved for _ in range(trial.size)]
    scales = [2.0 ** (random.randint(-8, 8) * is_scaled) for _ in range(trial.size)]
    height, lift = 2.0 ** (random.randint(-12, 12) * is_scaled), random.choice([0, number(random, 64)])
    sign = random.choice([1, 1, 1, -1])
    lines = []
    names: dict[str, checker.Polynomial] = {}
    for j, (centre, scale) in enumerate(zip(centres, scales), 1):
        low, high = trial.bounds[j - 1] if trial.bounds else (-2, 2)
        bounds = f', >= {(low + centre) * scale}, <= {(high + centre) * scale}' if trial.bounds else ''
        lines += [f'var x{j} = {(random.uniform(low, high) + centre) * scale}{bounds}', f'let u{j} = x{j}/{scale} - {centre}']
        names[f'u{j}'] = checker.add({}, {(j,): 1 / Fraction(scale), (): Fraction(-centre)})
    expands = trial.is_polynomial and random.random() < 0.85

    def written(text: str) -> str:
        terms = checker.formula(checker.TOKEN.findall(text)[::-1], names) if expands else {}
        if not terms or any(float(value) != value for value in terms.values()):
            return text
        return ' + '.join('*'.join([repr(float(value)), *(f'x{j}' for j in monomial)]) for monomial, value in terms.items())

    lines.append(f"{'minimize' if sign > 0 else 'maximize'} {written(f'{sign * height}*({trial.objective} + {lift})')}")
    for row in trial.rows:
        body, relation, _ = row.rsplit(' ', 2)
        lines.append(f'subject to {written(body)} {relation} 0')
    return '\n'.join(lines) + '\n', sign * height * (trial.minimum + lift)


def generate(seed: int) -> tuple[str, Trial, str, float]:
    random, kind = Random(seed), KINDS[seed % len(KINDS)]
    trial = kind(random)
    return kind.__name__, trial, *disguised(trial, random)


def outcome_of(seed: int, options: argparse.Namespace) -> str:
    """'proved', 'found' without a proof, 'missed', or a sentence that starts with 'false'."""
    _, trial, text, optimum = generate(seed)
    with tempfile.TemporaryDirectory() as folder:
        certificate = Path(folder) / 'certificate.json'
        words = ['--certificate', str(certificate)] if seed % 2 == 0 else []
        done = subprocess.run([options.yand, 'solve', '-', '--global', '--json', '--threads', '1', '--time-limit',
                               str(options.time_limit), *words], input=text, text=True, capture_output=True, check=False)
        if done.returncode not in (0, 1):
            return f'false: exit {done.returncode}: {done.stderr[:200]}'
        if certificate.exists():
            problem = subprocess.run([options.yand, 'convert', '-'], input=text, text=True, capture_output=True, check=True)
            try:
                checker.check(checker.Problem(json.loads(problem.stdout)), json.loads(certificate.read_text()))
            except checker.Rejected as fault:
                return f'false certificate: {fault}'
    result = json.loads(done.stdout)
    sign, bound = (-1, result['upper_bound']) if 'upper_bound' in result else (1, result['lower_bound'])
    if bound is not None and sign * bound > sign * optimum:
        return f'false bound: {bound}, where the optimum is {optimum}'
    verdict = {-math.inf: 'unbounded', math.inf: 'infeasible'}.get(trial.minimum)
    if result['status'] in ('unbounded', 'infeasible'):
        return 'proved' if result['status'] == verdict else f"false verdict: {result['status']}"
    is_feasible = result.get('violation', 0) <= 1e-7
    is_found = verdict is None and is_feasible and abs(result['f'] - optimum) <= 2e-6 * max(1, abs(optimum))
    if result['global']:
        return 'proved' if is_found else f"false claim: {result['f']}, where the optimum is {optimum}"
    return 'found' if is_found or not trial.is_attained else 'missed'


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('yand', help='the executable')
    parser.add_argument('--count', type=int, default=300)
    parser.add_argument('--first-seed', type=int, default=0)
    parser.add_argument('--time-limit', type=float, default=5)
    parser.add_argument('--jobs', type=int, default=2)
    parser.add_argument('--least-proved', type=float, default=0, help='fail if a smaller share is proved')
    parser.add_argument('--show', type=int, metavar='SEED', help='only print this problem')
    options = parser.parse_args()
    if options.show is not None:
        kind, _, text, optimum = generate(options.show)
        print(f'# {kind}, with the optimum {optimum}\n{text}', end='')
        return 0
    seeds = range(options.first_seed, options.first_seed + options.count)
    counts: dict[str, collections.Counter[str]] = collections.defaultdict(collections.Counter)
    with ThreadPoolExecutor(options.jobs) as pool:
        for seed, outcome in zip(seeds, pool.map(lambda seed: outcome_of(seed, options), seeds)):
            for kind in (KINDS[seed % len(KINDS)].__name__, 'all'):
                counts[kind]['false' if outcome.startswith('false') else outcome] += 1
            if outcome != 'proved':
                print(f'seed {seed}, {KINDS[seed % len(KINDS)].__name__}: {outcome}', flush=True)
    for kind in [*(kind.__name__ for kind in KINDS), 'all']:
        print(f'{kind:20}', ', '.join(f'{counts[kind][word]} {word}' for word in ('proved', 'found', 'missed', 'false')))
    return int(counts['all']['false'] > 0 or counts['all']['proved'] < options.least_proved * options.count)


if __name__ == '__main__':
    sys.exit(main())
