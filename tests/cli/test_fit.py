import json
import math
import signal
import subprocess
import sys
import unittest

import jsonschema
from harness import DECAY, ROOT, SANITIZED, YAND, CliTest, rows_of

LINE = 'Time (s);label;y\n1;=a;2,9\n2;007;5,2\n3;c;NA\n4;d;9,3\n5;e;10,9\n'
MODEL = 'y ~ a + b*"Time (s)"'


class Fit(CliTest):
    def test_the_table_for_people(self):
        done = self.yand('fit', *DECAY)
        result = self.json('fit', *DECAY)
        self.assertEqual(done.stderr, '')
        self.assertRegex(done.stdout, r'data +t, counts \(25 rows\)')
        row = next(line.split() for line in done.stdout.splitlines() if line.startswith('k '))
        expected = [result['x'][2], result['standard_errors'][2], *result['intervals'][2]]
        for shown, value in zip(row[1:4] + row[5:], expected):
            self.assertAlmostEqual(float(shown) / value, 1, 3)
        self.assertIn('on 22 degrees of freedom', done.stdout)
        self.assertNotIn('T_k', done.stdout)
        self.assertIn('T_k', self.yand('fit', *DECAY, '--verbose').stdout)

    def test_results_match_their_schema(self):
        schema = json.loads((ROOT / 'docs' / 'schema' / 'result.json').read_text())
        for words in (['fit', *DECAY, '--loss', 'huber'], ['fit', *DECAY, '--subject-to', 'c <= 0'],
                      ['fit', *DECAY, '--where', 't > 0', '--derive', 'half = log(2)/k', '--predict', 't=1,2'],
                      ['solve', '-e', 'x^2 + (y - x)^2', '--standard-errors']):
            result = self.json(*words)
            jsonschema.validate(result, schema)
            self.assertLessEqual(set(result), set(schema['properties']))
            self.assertAlmostEqual(math.sqrt(result['covariance'][0][0]), result['standard_errors'][0])

    def test_missing_cells(self):
        self.put('d.csv', LINE)
        self.assertRegex(self.refused('fit', 'd.csv', MODEL), r'(?s)d.csv:4:5: .*--skip-missing')
        done = self.yand('fit', 'd.csv', MODEL, '--skip-missing', '--json')
        self.assertIn('left out 1 row', done.stderr)
        self.assertEqual([json.loads(done.stdout)[key] for key in ('rows', 'skipped_rows')], [4, 1])
        self.put('d.csv', LINE.replace('NA', '7,O'))
        self.assertIn("'7,O'", self.refused('fit', 'd.csv', MODEL, '--skip-missing'))

    def test_residuals_keep_the_other_columns_as_text(self):
        rows = rows_of(self.yand('fit', '-', MODEL, '--skip-missing', '--residuals', '-', input=LINE).stdout)
        self.assertEqual([(row['label'], row['y']) for row in rows],
                         [("'=a", '2.9'), ('007', '5.2'), ('d', '9.3'), ('e', '10.9')])
        for row in rows:
            self.assertAlmostEqual(float(row['fitted']) + float(row['residual']), float(row['y']))
        self.assertAlmostEqual(sum(float(row['residual']) for row in rows), 0)

    def test_residuals_can_be_fitted_in_turn(self):
        f = self.json('fit', *DECAY, '--sigma', 'error', '--residuals', 'r.csv')['f']
        self.assertAlmostEqual(sum(float(row['weighted_residual']) ** 2 for row in rows_of(self.read('r.csv'))), f)
        again = rows_of(self.yand('fit', 'r.csv', 'residual^2 ~ a', '--residuals', '-').stdout)
        self.assertEqual(list(again[0])[-3:], ['residual^2', 'fit.fitted', 'fit.residual'])

    def test_a_file_without_headings(self):
        self.assertAlmostEqual(self.json('fit', '-', 'col2 ~ a*col1', input='1 2\n2 4\n3 6\n')['x'][0], 2)

    def test_a_result_is_a_start(self):
        for name in ('r.json', 'r.csv'):
            first = self.json('fit', *DECAY, '-o', name)
            self.assertEqual(self.json('fit', *DECAY, '--start', name, '-o', name)['start'], first['x'])
        self.assertAlmostEqual(float(rows_of(self.read('r.csv'))[0]['se.k']), first['standard_errors'][2])

    def test_the_solver_and_its_outputs(self):
        result = self.json('fit', *DECAY, '--start', '400,30,0.5', '--method', 'newton', '--log', 'l.csv', '--summary', 's.csv')
        log = rows_of(self.read('l.csv'))
        self.assertEqual((len(log), float(log[-1]['f']), log[0]['action']), (result['iterations'] + 1, result['f'], 'newton'))
        self.assertIn(DECAY[1], rows_of(self.read('s.csv'))[0]['problem'])

    def test_the_data_are_never_overwritten(self):
        self.put('d.csv', LINE)
        for flag in ('--residuals', '-o', '--log'):
            self.assertIn('overwrite', self.refused('fit', 'd.csv', MODEL, '--skip-missing', flag, 'd.csv'))
        self.assertEqual(self.read('d.csv'), LINE)

    def test_usage_errors(self):
        for words, part in (([DECAY[0]], 'no model'), (DECAY[::-1], 'comes before'), ([*DECAY, '--loss', 'hubert'], "'huber'?"),
                            ([*DECAY, '--sigma', 'eror'], "'error'?"), ([*DECAY, '--loss-scale', '1'], 'needs --loss')):
            self.assertIn(part, self.refused('fit', *words))

    def test_an_interrupt_leaves_a_result(self):
        process = self.start('fit', *DECAY, '--start', '1', '--method', 'gd', '--line-search', 'fixed', '--initial-step', '1e-15',
                             '--max-iter', '1e15', '--log', 'l.csv', '--json', stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        self.wait_for_lines('l.csv', 3)
        process.send_signal(signal.SIGINT)
        self.assertEqual(json.load(process.stdout)['standard_errors'], [None] * 3)
        self.assertEqual(process.wait(), 130)

    @unittest.skipIf(SANITIZED, 'the unit tests cover the search')
    def test_models_of_many_fields_need_no_start(self):
        self.call([sys.executable, '-B', ROOT / 'scripts' / 'fits.py', '--yand', YAND, '--seeds', '1'])
