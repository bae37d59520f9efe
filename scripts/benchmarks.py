"""Measures speed, beside Ipopt, liblbfgs and Ceres, and writes one CSV file for each measurement."""
import argparse
import os
import statistics
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Iterator

import collection
import squares
from measuring import PROBLEMS, ROOT, Row, csv_of, json_of, output_of, problems_in, quickest, seconds_of, write_table

BUILD = ROOT / 'build'
YAND = BUILD / 'yand'
LARGE = PROBLEMS / 'large'
SMALL = [PROBLEMS / 'framework' / 'rosenbrock.yand', PROBLEMS / 'fitting' / 'cooling.yand']


def whole_process(repeats: int, *words: object) -> Row:
    """The least wall time, and the peak memory, of a yand command."""
    seconds = []
    for _ in range(repeats):
        begin = time.perf_counter()
        done = subprocess.run(['/usr/bin/time', '-f', '%M', str(YAND), *map(str, words), '-q'], capture_output=True, text=True)
        seconds.append(time.perf_counter() - begin)
    return {'process_seconds': min(seconds), 'megabytes': int(done.stderr.split()[-1]) * 1024 / 1e6}


class Benchmarks:
    def __init__(self, scratch: Path, quick: bool) -> None:
        self.scratch = scratch
        self.quick = quick
        self.repeats = 1 if quick else 5
        self.problems = SMALL + ([] if quick else sorted(LARGE.glob('*.yand')))

    def solve(self, problem: Path, *flags: object) -> Row:
        return quickest(self.repeats, YAND, 'solve', problem, '--json', '--threads', 1, *flags)

    def peer(self, peer: collection.Peer, problem: Path) -> Row:
        """Empty if the peer fails or overruns."""
        command = ['timeout', 90, 'prlimit', f'--as={8 << 30}', BUILD / peer.program, peer.job, problem, 20]
        try:
            first = json_of(*command)
            return first if seconds_of(first) > 3 else min(first, quickest(self.repeats, *command), key=seconds_of)
        except (RuntimeError, ValueError):
            return {}

    def race(self) -> Iterator[Row]:
        nl = self.scratch / 'problem.nl'
        for problem in self.problems:
            output_of(YAND, 'convert', problem, '-o', nl)
            ours = self.solve(problem)
            runs = {('yand', 'yand'): ours}
            for peer in collection.PEERS.values():
                runs.update({(peer.label, 'yand'): self.peer(peer, problem), (peer.label, 'ampl'): self.peer(peer, nl)})
            for (solver, evaluator), run in runs.items():
                reached = bool(run) and (run['grad_norm'] <= 1e-6 or run['f'] <= ours['f'] + 1e-9 * abs(ours['f']) + 1e-8)
                yield {'problem': problem.stem, 'variables': len(ours['x']), 'solver': solver, 'evaluator': evaluator,
                       'solved': reached, 'iterations': run.get('iterations'), 'seconds': seconds_of(run) if run else None}

    def growth(self) -> Iterator[Row]:
        for name, size in (('anharmonic-chain', 100_000), ('scattered-cubics', 20_000)):
            for n in (size // 100, size // 10) if self.quick else (size, 10 * size):
                problem, flags = LARGE / f'{name}.yand', ['--set', f'n={n}']
                yield {'problem': name, 'variables': n, 'solve_seconds': seconds_of(self.solve(problem, *flags)),
                       **whole_process(self.repeats, 'solve', problem, '--threads', 1, *flags)}

    def threads(self) -> Iterator[Row]:
        for problem in self.problems:
            one, two = (seconds_of(self.solve(problem, '--threads', threads)) for threads in (1, 2))
            yield {'problem': problem.stem, 'one_thread_seconds': one, 'two_threads_seconds': two, 'speedup': one / two}

    def loading(self) -> Iterator[Row]:
        terms = self.scratch / 'terms.json'
        output_of(YAND, 'generate', 'random-quartic', '--dimension', 1000 if self.quick else 130_000, '-o', terms)
        size = terms.stat().st_size / 1e6
        seconds = min(json_of(YAND, 'solve', terms, '--json', '--time-limit', 0)['seconds']['load'] for _ in range(self.repeats))
        yield {'file_megabytes': size, 'megabytes_per_second': size / seconds,
               **whole_process(1, 'solve', terms, '--time-limit', 0)}

    def start_up(self) -> Iterator[Row]:
        seconds = []
        for _ in range(20 * self.repeats):
            begin = time.perf_counter()
            output_of(YAND, 'solve', PROBLEMS / 'rosenbrock.json')
            seconds.append(time.perf_counter() - begin)
        yield {'median_process_seconds': statistics.median(seconds)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('problems', nargs='*', type=Path, help='files or folders to compare the solvers on, and nothing else')
    parser.add_argument('--output', type=Path, default=BUILD / 'benchmarks', help='the folder for the CSV files')
    parser.add_argument('--quick', action='store_true', help='small sizes and no repeats')
    arguments = parser.parse_args()
    os.environ.update(OPENBLAS_NUM_THREADS='1', OMP_NUM_THREADS='1', OMP_THREAD_LIMIT='1')
    if arguments.problems:
        runs = collection.run_all(BUILD, problems_in(arguments.problems), 1 if arguments.quick else 3)
        write_table(arguments.output, 'collection', runs)
        print(*collection.summary_of(runs), sep='\n')
        return
    with tempfile.TemporaryDirectory() as scratch:
        run = Benchmarks(Path(scratch), arguments.quick)
        for name, rows in (('race', run.race()), ('growth', run.growth()), ('threads', run.threads()),
                           ('loading', run.loading()), ('start-up', run.start_up())):
            write_table(arguments.output, name, rows)
        if not arguments.quick:
            for name in ('fields', 'untuned', 'curved'):
                problems = problems_in([ROOT / 'scripts' / 'benchmark' / name])
                write_table(arguments.output, name, collection.race(BUILD, problems, 3, run.scratch))
    write_table(arguments.output, 'squares', squares.race(BUILD, arguments.quick))
    write_table(arguments.output, 'directions', csv_of(BUILD / 'benchmark_directions', LARGE / 'bratu-plate.yand'))
    if not arguments.quick:
        write_table(arguments.output, 'kernels', csv_of(BUILD / 'benchmark_kernels'))
        write_table(arguments.output, 'dense', csv_of(BUILD / 'benchmark_dense'))


if __name__ == '__main__':
    main()
