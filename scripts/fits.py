#!/usr/bin/env python3
"""Counts how often `yand fit` finds the best fit with no start, on simulated data from the models in fits.tsv.

A fit counts if its sum of squares is no higher than that of a fit from the true parameters.
With --groups, the rows come in that many groups, and a random half of the parameters differ between them.
With --certified, it fits real data sets instead, and compares with their certified values.
"""
import argparse
import csv
import json
import math
import random
import re
import shutil
import statistics
import subprocess
from pathlib import Path
from typing import Any

import certified

HERE = Path(__file__).resolve().parent
FUNCTIONS: dict[str, Any] = {
    **{name: getattr(math, name) for name in 'exp log log10 sqrt sin cos tanh cosh atan erf erfc gamma pi'.split()},
    'abs': abs, 'max': max, 'min': min, 'normcdf': lambda u: math.erfc(-u / math.sqrt(2)) / 2,
    'choose': lambda condition, first, second: first if condition else second}


def design(words: str, chance: random.Random) -> list[float]:
    """The values of x for `even LOW HIGH COUNT`, `log ...` or `random ...`."""
    kind, *numbers = words.split()
    low, high, count = map(float, numbers)
    shares = [chance.random() if kind == 'random' else k / (count - 1) for k in range(int(count))]
    return [low * (high / low) ** share if kind == 'log' else low + (high - low) * share for share in shares]


def draw(words: str, chance: random.Random) -> dict[str, float]:
    """The values for `a=1..3 b=2`."""
    ranges = {name: [float(end) for end in text.split('..')] for name, text in (word.split('=') for word in words.split())}
    return {name: chance.uniform(ends[0], ends[-1]) for name, ends in ranges.items()}


def simulate(model: dict[str, str], seed: int) -> tuple[str, dict[str, float]]:
    """A table of x and y, and the true parameters. z is a second predictor, uniform between 0 and 1."""
    chance = random.Random(f'{model["name"]} {seed}')
    truth = draw(model['parameters'], chance)
    formula = compile(model['formula'].replace('^', '**').replace('if(', 'choose('), model['name'], 'eval')
    rows = [{'x': x, 'z': chance.random()} for x in design(model['x'], chance)]
    exact = [float(eval(formula, {**FUNCTIONS, **truth, **row})) for row in rows]
    noise = float(model['noise']) * (max(exact) - min(exact))
    lines = [f'{row["x"]!r},{row["z"]!r},{chance.gauss(y, noise)!r}\n' for row, y in zip(rows, exact)]
    return 'x,z,y\n' + ''.join(lines), truth


def simulate_groups(model: dict[str, str], seed: int, groups: int) -> tuple[str, dict[str, float], str]:
    """As `simulate`, with a column `group`. It also gives the formula, in which that indexes the parameters that differ."""
    chance = random.Random(f'{model["name"]} {seed} groups')
    shared = draw(model['parameters'], chance)
    own = chance.sample(sorted(shared), (len(shared) + chance.randrange(2)) // 2 or 1)
    truth = {name: value for name, value in shared.items() if name not in own}
    table = 'group,x,z,y\n'
    for group in range(groups):
        drawn = draw(model['parameters'], chance)
        values = {**shared, **{name: drawn[name] for name in own}}
        truth.update({f'{name}[G{group}]': drawn[name] for name in own})
        fixed = ' '.join(f'{name}={value!r}' for name, value in values.items())
        rows = simulate({**model, 'parameters': fixed}, groups * seed + group)[0].splitlines()[1:]
        table += ''.join(f'G{group},{row}\n' for row in rows)
    return table, truth, re.sub(rf'\b({"|".join(own)})\b', r'\1[group]', model['formula'])


def fit(yand: str, table: str, formula: str, *flags: str) -> dict[str, Any]:
    done = subprocess.run([yand, 'fit', '-', f'y ~ {formula}', '--json', *flags], input=table, capture_output=True, text=True)
    result: dict[str, Any] = json.loads(done.stdout or '{}')
    return result if 'f' in result else {'f': math.inf, 'status': done.stderr.strip()}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('names', nargs='*', help='the models or data sets to try (default: all)')
    parser.add_argument('--yand', default=str(HERE.parent / 'build' / 'yand'))
    parser.add_argument('--models', type=Path, default=HERE / 'fits.tsv')
    parser.add_argument('--seeds', type=int, default=5, help='data sets for each model')
    parser.add_argument('--first-seed', type=int, default=0)
    parser.add_argument('--groups', type=int, default=0)
    parser.add_argument('--certified', type=Path, metavar='FOLDER', help='of CSV files and a certified.tsv')
    args = parser.parse_args()
    if not shutil.which(args.yand):
        parser.error(f'{args.yand} is not an executable; run scripts/build, or name one with --yand')
    if args.certified:
        return 0 if certified.check_folder(args.yand, args.certified, args.names) else 1
    with args.models.open() as file:
        models = [row for row in csv.DictReader(file, delimiter='\t') if not args.names or row['name'] in args.names]
    seconds, misses = [], 0
    for model in models:
        for seed in range(args.first_seed, args.first_seed + args.seeds):
            table, truth, formula = (
                simulate_groups(model, seed, args.groups) if args.groups else (*simulate(model, seed), model['formula']))
            aided = fit(args.yand, table, formula, '--start', ','.join(f'{k}={v!r}' for k, v in truth.items()))
            found = fit(args.yand, table, formula)
            seconds.append(found.get('seconds', {}).get('solve', 0))
            is_as_low = found['f'] <= aided['f'] * (1 + 1e-6)
            if not is_as_low or (found['status'] != 'converged' and aided['status'] == 'converged'):
                misses += 0 if is_as_low else 1
                print(f'{model["name"]} {seed}: {found["status"]} at {found["f"]:.7g}, against {aided["f"]:.7g}; {formula}',
                      flush=True)
    print(f'{len(seconds) - misses} of {len(seconds)} fits are as good with no start; '
          f'median {statistics.median(seconds):.3f} s, longest {max(seconds):.2f} s')
    return 1 if misses else 0


if __name__ == '__main__':
    raise SystemExit(main())
