#!/usr/bin/env python3
"""Checks a certificate of `yand solve --global` in exact fractions. It needs only Python's standard library.

    yand convert PROBLEM -o problem.json
    check_certificate.py problem.json certificate.json

Each number in the files stands for the double that it reads as. docs/global.md gives the argument.
The exit code is 0 if the bound is proved, 1 if it is not, and 2 if a file cannot be read.
"""
import json
import math
import re
import sys
from fractions import Fraction
from pathlib import Path
from typing import Any, Iterable, Optional

Monomial = tuple[int, ...]  # its variables, ascending and repeated
Polynomial = dict[Monomial, Fraction]
Limits = tuple[Optional[Fraction], Optional[Fraction]]
TOKEN = re.compile(r'"(?:[^"]|"")*"|[\d.]+(?:e[-+]?\d+)?|<=|>=|[-+*/^()=:]|[^-+*/^()=:<>\s]+')


class Rejected(Exception):
    pass


def require(condition: object, fault: str) -> None:
    if not condition:
        raise Rejected(fault)


def exact(number: Any) -> Fraction:
    return Fraction(float(number))


def add(total: Polynomial, part: Polynomial, weight: Fraction = Fraction(1)) -> Polynomial:
    for monomial, value in part.items():
        total[monomial] = total.get(monomial, 0) + weight * value
        if not total[monomial]:
            del total[monomial]
    return total


def product(factors: Iterable[Polynomial]) -> Polynomial:
    result: Polynomial = {(): Fraction(1)}
    for factor in factors:
        left, result = result, {}
        for monomial, value in left.items():
            add(result, {tuple(sorted(monomial + other)): coefficient for other, coefficient in factor.items()}, value)
    return result


def formula(tokens: list[str], names: dict[str, Polynomial], least: int = 0) -> Polynomial:
    """Takes tokens from the end of the list, as far as operators bind at least so tightly."""
    token = tokens.pop()
    if token in '+-':
        value = add({}, formula(tokens, names, 2), Fraction(token + '1'))
    elif token == '(':
        value = formula(tokens, names)
        tokens.pop()
    elif token[0].isdigit():
        value = add({}, {(): exact(token)})
    elif (name := token[1:-1].replace('""', '"') if token[0] == '"' else token) in names:
        value = dict(names[name])
    else:
        raise ValueError(f'{name} is not a variable, so the problem is no polynomial')
    while tokens and (level := {'+': 0, '-': 0, '*': 1, '/': 1, '^': 2}.get(tokens[-1], -1)) >= least:
        operator, right = tokens.pop(), formula(tokens, names, min(level + 1, 2))
        if operator in '+-':
            add(value, right, Fraction(operator + '1'))
        elif operator == '*':
            value = product([value, right])
        elif list(right) != [()] or (operator == '^' and (right[()].denominator != 1 or right[()] < 0)):
            raise ValueError('the problem is no polynomial')
        else:
            value = add({}, value, 1 / right[()]) if operator == '/' else product([value] * int(right[()]))
    if tokens and tokens[-1] not in ('+', '-', '*', '/', ')', '=', '<=', '>='):
        raise ValueError(f'{tokens[-1]} is not expected in a formula')
    return value


def limits_of(lower: Any, upper: Any) -> Limits:
    """A limit of 1e20 or more is none, unless it makes an equality."""
    low, high = (None if limit is None or (abs(limit) >= 1e20 and lower != upper) else exact(limit) for limit in (lower, upper))
    return low, high


def read_row(text: str, names: dict[str, Polynomial]) -> tuple[Polynomial, Limits]:
    tokens = TOKEN.findall(text)
    tokens = (tokens[2:] if tokens[1] == ':' else tokens)[::-1]
    parts, signs = [formula(tokens, names)], ''
    while tokens:
        signs += tokens.pop()
        parts.append(formula(tokens, names))
    body = parts.pop(len(parts) - 2)
    if any(monomial for part in parts for monomial in part):
        raise ValueError(f'the limits of "{text}" are not numbers')
    first, last = parts[0].get((), 0), parts[-1].get((), 0)
    return body, limits_of(*{'=': (last, last), '<=': (None, last), '>=': (last, None), '<=<=': (first, last)}[signs])


class Problem:
    """A JSON problem as `yand convert` writes it. The objective is the one that is minimised."""

    def __init__(self, file: dict[str, Any]):
        listed = file['variables']
        self.size: int = listed if isinstance(listed, int) else len(listed)
        words = [f'x{j}' for j in range(1, listed + 1)] if isinstance(listed, int) else listed
        names: dict[str, Polynomial] = {word: {(j,): Fraction(1)} for j, word in enumerate(words, 1)}
        self.objective: Polynomial = {}
        for value, *powers in file['terms'] if 'terms' in file or 'expression' not in file else []:
            factors = [j for exponent, j in zip(powers[0], powers[1]) for _ in range(exponent)] if powers else []
            add(self.objective, {tuple(sorted(factors)): exact(value)})
        for line in file.get('expression', '').splitlines():
            tokens = TOKEN.findall(re.sub('^(minimize|maximize) ', '', line))
            if line.startswith('let '):
                names[tokens[1]] = formula(tokens[:2:-1], names)
            else:
                add(self.objective, formula(tokens[::-1], names))
        self.maximize = file.get('sense') == 'maximize'
        self.objective = add({}, self.objective, Fraction(-1 if self.maximize else 1))
        ends = [end if isinstance(end, list) else [end] * self.size for end in (file.get('lower'), file.get('upper'))]
        self.bounds = dict(enumerate(map(limits_of, *ends), 1))
        self.rows = {i: read_row(text, names) for i, text in enumerate(file.get('constraints', []), 1)}
        if matrix := file.get('linear'):
            if self.rows:
                raise ValueError('it has both "constraints" and "linear"')
            self.rows = {i: ({}, limits) for i, limits in enumerate(map(limits_of, matrix['lower'], matrix['upper']), 1)}
            for i, j, value in zip(matrix['rows'], matrix['columns'], matrix['coefficients']):
                add(self.rows[i][0], {(j,): exact(value)})
        for body, limits in self.rows.values():
            self.take_as_bound(body, limits)

    def take_as_bound(self, body: Polynomial, limits: Limits) -> None:
        """A row such as x <= 1 counts among the bounds."""
        if len(body) == 1 and len(monomial := next(iter(body))) == 1 and abs(sign := body[monomial]) == 1:
            lower, upper = [None if limit is None else sign * limit for limit in limits][::int(sign)]
            old = self.bounds[monomial[0]]
            lower = max((end for end in (lower, old[0]) if end is not None), default=None)
            upper = min((end for end in (upper, old[1]) if end is not None), default=None)
            if lower is None or upper is None or lower <= upper:
                self.bounds[monomial[0]] = lower, upper

    def slack(self, which: dict[str, Any]) -> tuple[Polynomial, bool]:
        """It is nowhere negative on the feasible set. The second value says whether it is zero there."""
        j = which.get('variable', 0)
        require(which['row'] in self.rows if 'row' in which else j in self.bounds, f'the problem has no such limit: {which}')
        body, (lower, upper) = self.rows[which['row']] if 'row' in which else ({(j,): Fraction(1)}, self.bounds[j])
        limit, sign = (upper, Fraction(-1)) if which['limit'] == 'upper' else (lower, Fraction(1))
        if limit is None:
            raise Rejected(f'the problem has no such limit: {which}')
        return add(add({}, body, sign), {(): limit}, -sign), lower == upper


def is_semidefinite(triangle: list[list[Fraction]]) -> bool:
    """By Bareiss's elimination in integers, whose pivots have the signs of Gauss's."""
    common = math.lcm(*(entry.denominator for row in triangle for entry in row))
    rows, last = [[int(entry * common) for entry in row] for row in triangle], 1
    while rows:
        *column, pivot = rows.pop()
        if pivot < 0 or (pivot == 0 and any(column)):
            return False
        if pivot > 0:
            rows = [[(entry * pivot - a * b) // last for entry, b in zip(row, column)] for row, a in zip(rows, column)]
            last = pivot
    return True


def times(a: Any, b: Any) -> Any:
    """Of fractions or infinities. Python would turn the fraction into a float, which may round it to zero."""
    if isinstance(a, float) or isinstance(b, float):
        return 0 if a == 0 or b == 0 else math.inf if (a > 0) == (b > 0) else -math.inf
    return a * b


def least_of_term(monomial: Monomial, value: Fraction, box: dict[int, tuple[Any, Any]]) -> Fraction:
    ends: list[Any] = [value]
    for j in set(monomial):
        low, high = box[j]
        powers = [end ** monomial.count(j) for end in ((low, 0, high) if low < 0 < high else (low, high))]
        products = [times(a, b) for a in ends for b in powers]
        ends = [min(products), max(products)]
    require(min(ends) > -math.inf, f'the remainder has no lower bound: its term in the variables {monomial} is not absorbed')
    return Fraction(min(ends))


def reduced_objective(problem: Problem, certificate: dict[str, Any]) -> Polynomial:
    """A polynomial that is at most the objective on the feasible set."""
    f = dict(problem.objective)
    for j, i in certificate['defined']:
        ratio = f.get((j,), 0) / problem.rows[i][0][(j,)]
        add(f, problem.slack({'row': i, 'limit': 'lower' if ratio > 0 else 'upper'})[0], -abs(ratio))
    for j in certificate['completed']:
        a = f.get((j, j), Fraction(0))
        require(a > 0, f'variable {j} has no square to complete')
        base = {monomial[:monomial.index(j)] + monomial[monomial.index(j) + 1:]: value
                for monomial, value in f.items() if monomial.count(j) == 1}
        add(f, product([add(base, {(j,): 2 * a})] * 2), -1 / (4 * a))
    return f


def proved_bound(problem: Problem, certificate: dict[str, Any]) -> Fraction:
    require(len(certificate['centre']) == problem.size, 'the certificate is for another number of variables')
    frame, box = {}, {}
    for j, (lower, upper) in problem.bounds.items():
        centre, scale = exact(certificate['centre'][j - 1]), exact(certificate['scale'][j - 1])
        require(scale > 0 or lower == upper == centre, f'variable {j} is not fixed, and so needs a positive scale')
        frame[j] = add({}, {(): centre, (j,): scale})
        box[j] = (-math.inf if lower is None else (lower - centre) / (scale or 1),
                  math.inf if upper is None else (upper - centre) / (scale or 1))

    def framed(polynomial: Polynomial) -> Polynomial:
        total: Polynomial = {}
        for monomial, value in polynomial.items():
            add(total, product(frame[j] for j in monomial), value)
        return total

    remainder = {} if certificate.get('infeasible') else framed(reduced_objective(problem, certificate))
    grams, boxed = [], set(certificate['boxed'])
    places: dict[Monomial, tuple[list[Fraction], int, Fraction]] = {}
    for summand in certificate['summands']:
        slacks = [problem.slack(which) for which in summand['slacks']]
        factor: Polynomial = {}
        if 'multiplier' in summand:
            require(any(is_zero for _, is_zero in slacks), 'only an equality may have a multiplier of either sign')
            factor[tuple(summand['monomial'])] = exact(summand['multiplier'])
        else:
            basis = summand['basis']
            grams.append([[exact(row[j]) for j in range(i + 1)] for i, row in enumerate(summand['gram'])])
            for i, row in enumerate(grams[-1]):
                for j, entry in enumerate(row):
                    monomial, count = tuple(sorted(basis[i] + basis[j])), Fraction(1 if i == j else 2)
                    add(factor, {monomial: entry}, count)
                    if not slacks:
                        places.setdefault(monomial, (row, j, count))
        add(remainder, product([factor, *(framed(slack) for slack, _ in slacks)]), Fraction(-1))
    bound = Fraction(0)
    for monomial, value in remainder.items():
        if monomial in places and not boxed.issuperset(monomial):
            row, j, count = places[monomial]
            row[j] += value / count
        else:
            bound += least_of_term(monomial, value, box)
    for number, gram in enumerate(grams, 1):
        require(is_semidefinite(gram), f'Gram matrix {number} is not positive semidefinite')
    return bound


def check(problem: Problem, certificate: dict[str, Any]) -> str:
    bound = proved_bound(problem, certificate)
    if certificate.get('infeasible'):
        require(bound > 0, 'the summands show no contradiction')
        return 'no point meets the constraints'
    sign, key, relation = (-1, 'upper_bound', '<=') if problem.maximize else (1, 'lower_bound', '>=')
    require(key in certificate, f'the problem needs a certificate with the field {key}')
    require(bound >= sign * exact(certificate[key]), f'the summands show only f {relation} {float(sign * bound)}')
    return f'f {relation} {certificate[key]} at every feasible point'


def main(paths: list[str]) -> int:
    if len(paths) != 2:
        print(__doc__, file=sys.stderr)
        return 2
    what = f'{paths[0]} as a polynomial problem that `yand convert` has written'
    try:
        problem = Problem(json.loads(Path(paths[0]).read_text(encoding='utf-8')))
        what = f'{paths[1]} as a certificate for {paths[0]}'
        print('proved:', check(problem, json.loads(Path(paths[1]).read_text(encoding='utf-8'))))
        return 0
    except Rejected as fault:
        print('rejected:', fault)
        return 1
    except (OSError, ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError) as error:
        print(f'cannot read {what}: {type(error).__name__}: {error}', file=sys.stderr)
        return 2


if __name__ == '__main__':
    sys.exit(main(sys.argv[1:]))
