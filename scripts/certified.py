"""Counts the digits that `yand fit` gets of certified values, such as those of NIST's Statistical Reference Datasets."""
import csv
import math
import sys
from pathlib import Path
from typing import Optional, Sequence

from measuring import Row, json_of

COLUMNS = ['dataset', 'model', 'parameter', 'start1', 'start2', 'certified', 'certified_sd', 'certified_rss']
PARAMETER_DIGITS = 8
ERROR_DIGITS = 6
# Below this sum of squares the residuals are only rounding error, so the standard errors have few digits.
EXACT_FIT = 1e-20
EXACT_FIT_ERROR_DIGITS = 2


def digits(found: Sequence[Optional[float]], certified: Sequence[str]) -> float:
    """Of the worst value. NIST gives 11."""
    errors = [math.inf if value is None else abs(value / float(text) - 1) for value, text in zip(found, certified, strict=True)]
    return max(0, -math.log10(max(*errors, 1e-11)))


def fit(yand: str, table: Path, model: str, *flags: str) -> Row:
    try:
        return json_of(yand, 'fit', table, model, '--json', *flags)
    except RuntimeError as error:
        print(error, file=sys.stderr)
        return {'status': 'refused', 'f': None, 'variables': []}


def holds_from(start: str, yand: str, table: Path, rows: list[Row]) -> bool:
    result = fit(yand, table, rows[0]['model'], '--start', ','.join(f'{row["parameter"]}={row[start]}' for row in rows))
    found = {}
    for field, column in (('x', 'certified'), ('standard_errors', 'certified_sd')):
        values = dict(zip(result['variables'], result.get(field, [])))
        found[field] = digits([values.get(row['parameter']) for row in rows], [row[column] for row in rows])
    print(f'{table.stem} {start}: {result["status"]}, {found["x"]:.1f} digits, '
          f'{found["standard_errors"]:.1f} of the standard errors', flush=True)
    wanted = EXACT_FIT_ERROR_DIGITS if float(rows[0]['certified_rss']) < EXACT_FIT else ERROR_DIGITS
    return result['status'] == 'converged' and found['x'] >= PARAMETER_DIGITS and found['standard_errors'] >= wanted


def check_folder(yand: str, folder: Path, names: list[str]) -> bool:
    """Whether all fits hold, of the named data sets or else of all in the folder's certified.tsv."""
    path = folder / 'certified.tsv'
    datasets: dict[str, list[Row]] = {}
    for row in csv.DictReader(path.read_text().splitlines() if path.exists() else [], delimiter='\t'):
        if absent := [column for column in COLUMNS if row.get(column) is None]:
            sys.exit(f'{path}: a row lacks the column {absent[0]}')
        if not names or row['dataset'] in names:
            datasets.setdefault(row['dataset'], []).append(row)
    missing = [name for name in names if name not in datasets]
    if missing or not datasets:
        print(f'{path}: found no certified values for {", ".join(missing) or "any data set"}', file=sys.stderr)
        sys.exit(2)
    held, unaided = [], []
    for name, rows in datasets.items():
        table = folder / f'{name}.csv'
        held += [holds_from(start, yand, table, rows) for start in ('start1', 'start2')]
        least = fit(yand, table, rows[0]['model'])['f']
        unaided.append(least is not None and least <= float(rows[0]['certified_rss']) * (1 + 1e-6) + 1e-22)
        if not unaided[-1]:
            print(f'{name} with no start: {least}, against {rows[0]["certified_rss"]}', flush=True)
    print(f'{sum(held)} of {len(held)} fits have their digits; '
          f'{sum(unaided)} of {len(unaided)} reach the certified sum of squares with no start')
    return all(held + unaided)
