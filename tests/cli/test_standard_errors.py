from itertools import product
from statistics import stdev

from harness import CliTest

TIMES = [1, 2, 3, 3, 5, 6, 8]
COUNTS = [81, 69, 52, 52, 37, 33, 18]
SQUARES = ' + '.join(f'({y} - a*exp(-k*{t}))^2' for t, y in zip(TIMES, COUNTS))
DECLARED = 'var a = 100, k = 0.2 '


class StandardErrors(CliTest):
    def test_a_sum_of_squares_is_warned_of(self):
        for formula, warns in ((f'minimize {SQUARES}', True), (f'maximize -({SQUARES})', True),
                               ('minimize a + k - 9*log(a*k)', False)):
            said = self.yand('solve', '-e', DECLARED + formula, '--standard-errors').stderr
            self.assertEqual('--least-squares-errors' in said, warns)

    def test_least_squares_errors_are_those_of_a_fit(self):
        for copies in (1, 40):  # written out, and as a loop
            self.put('d.csv', 't,y\n' + copies * ''.join(f'{t},{y}\n' for t, y in zip(TIMES, COUNTS)))
            loop = (f'param t[1..7] = {TIMES} param y[1..7] = {COUNTS} '
                    f'minimize sum(c = 1..{copies}, i = 1..7, (y[i] - a*exp(-k*t[i]))^2)')
            squares = ' + '.join(copies * [SQUARES])
            for limit in ([], ['--subject-to', 'a + 100*k = 120']):
                expected = self.json('fit', 'd.csv', 'y ~ a*exp(-k*t)', *limit)['standard_errors']
                for formula in (f'minimize {squares}', f'maximize 5 - ({squares})/7', loop):
                    found = self.json('solve', '-e', DECLARED + formula, *limit, '--least-squares-errors')
                    for ours, theirs in zip(found['standard_errors'], expected, strict=True):
                        self.assertAlmostEqual(ours / theirs, 1, 7, (copies, formula[:60]))

    def test_equal_observations_all_count(self):
        values = [0, 0, 0, 1, 1, 2, 2, 2, 2, 5]
        for copies, residual in product((1, 30), ('y[i] - m', 'm - y[i]')):
            formula = f'param y[1..10] = {values} var m minimize sum(c = 1..{copies}, i = 1..10, ({residual})^2)'
            error, = self.json('solve', '-e', formula, '--least-squares-errors')['standard_errors']
            self.assertAlmostEqual(error, stdev(copies * values) / (copies * 10) ** 0.5, 12, formula)

    def test_least_squares_errors_need_squares_to_spare(self):
        self.assertIn('needs a sum of squares', self.refused('solve', '-e', 'cosh(x)', '--least-squares-errors'))
        self.assertEqual(self.json('solve', '-e', '(x - 1)^2', '--least-squares-errors')['standard_errors'], [None])
