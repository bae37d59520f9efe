import json
import shutil
import unittest

import jsonschema
from harness import ROOT, CliTest, rows_of

ENZYME = str(ROOT / 'problems' / 'fitting' / 'enzyme.csv')
PLAIN = 'rate ~ V*conc/(K + conc)'
SHARED = 'rate ~ V[state]*conc/(K + conc)'
PLATES = 'plate,t,y\n' + ''.join(f'{p},{t},{(1 + k) * t + t % 2}\n' for k, p in enumerate(['=b', '`a`']) for t in range(4))


class Groups(CliTest):
    def test_by_gives_a_result_and_a_row_for_each_group(self):
        self.put('d.csv', PLATES + 'z,1,1\n')
        words = ['fit', 'd.csv', 'y ~ a + b*t', '--by', 'plate', '--derive', 'zero = -a/b']
        done = self.yand(*words, '--json', '-o', 'all.csv', '--residuals', 'r.csv', '--summary', 's.csv', code=1)
        result = json.loads(done.stdout)
        schemas = ROOT / 'docs' / 'schema'
        jsonschema.validate(result, json.loads((schemas / 'groups.json').read_text()))
        jsonschema.validate(result['groups'][0], json.loads((schemas / 'result.json').read_text()))
        self.assertEqual(result['status'], 'incomplete')
        self.assertIn('plate z: error: d.csv: too few rows', done.stderr)
        rows = rows_of(self.read('all.csv'))
        self.assertEqual([(row['label'], row['status']) for row in rows],
                         [("'=b", 'converged'), ('`a`', 'converged'), ('z', 'error')])
        for row, group in zip(rows[:2], result['groups']):
            self.assertEqual([float(row[name]) for name in ('b', 'se.b', 'upper.b', 'zero', 'aic')],
                             [group['x'][1], group['standard_errors'][1], group['intervals'][1][1],
                              group['derived'][0]['value'], group['aic']])
        fitted = [row['fitted'] for row in rows_of(self.read('r.csv'))]
        self.assertAlmostEqual(float(fitted[5]), 2.4)
        self.assertEqual(fitted[8], '')
        self.assertEqual(rows_of(self.read('s.csv'))[0]['status'], 'incomplete')
        self.assertIn('Choose one group', self.refused(*words, '--log', 'log.csv'))

    def test_a_time_limit_leaves_every_group_a_status(self):
        result = json.loads(self.yand('fit', ENZYME, PLAIN, '--by', 'state', '--time-limit', '1e-9', '--json', code=1).stdout)
        self.assertEqual([result['status'], *(group['status'] for group in result['groups'])], ['time_limit'] * 3)

    def test_a_result_with_labels_can_be_a_start(self):
        self.put('d.csv', 'sex,dose,y\nf,low dose,1\nf,high,2\nm,high,4\nm,high,6\n')
        for name in ('r.json', 'r.csv'):
            found = self.json('fit', 'd.csv', 'y ~ m[sex, dose]', '-o', name)['x']
            self.assertEqual(self.json('fit', 'd.csv', 'y ~ m[sex, dose]', '--start', name)['start'], found)
        self.assertEqual(self.json('fit', 'd.csv', 'y ~ m[sex, dose]', '--start', 'm=3,m[f,low dose]=7')['start'], [3, 7, 3])

    def test_predictions_from_a_table_go_to_their_groups(self):
        self.put('new.csv', 'state,conc\ntreated,0.5\ncontrol,2\n')
        shared = self.json('fit', ENZYME, SHARED, '--predict', 'new.csv')
        self.assertEqual(shared['predictions'][0]['at'], {'conc': 0.5, 'state': 'treated'})
        self.assertAlmostEqual(shared['predictions'][0]['value'], shared['x'][2] * 0.5 / (shared['x'][0] + 0.5))
        rows = rows_of(self.yand('fit', ENZYME, PLAIN, '--by', 'state', '--predict', 'new.csv', '--predictions', '-').stdout)
        self.assertEqual([(row['state'], row['conc']) for row in rows], [('control', '2'), ('treated', '0.5')])
        self.refused('fit', ENZYME, SHARED, '--predict', 'new.csv', '--predictions', 'new.csv')

    def test_dates_have_their_origin_named_and_can_be_asked_for(self):
        self.put('d.csv', 'day,y\n2024-02-27,0\n2024-02-28,2\n2024-03-01,6\n2024-03-05,14\n')
        words = ['fit', 'd.csv', 'y ~ a + b*day', '--where', 'day > "2024-02-27"', '--predict', 'day=2024-03-10']
        self.assertIn('day is in days from 2024-02-27', self.yand(*words).stdout)
        result = self.json(*words)
        self.assertEqual([result['units'], result['excluded_rows']], [{'day': 'days from 2024-02-27'}, 1])
        self.assertAlmostEqual(result['predictions'][0]['value'], 24)
        self.assertAlmostEqual(self.json('fit', 'd.csv', 'y ~ a + b*(day - "2024-03-01")')['x'][0], 6)
        self.assertIn('needs quotation marks', self.refused('fit', 'd.csv', 'y ~ a', '--where', 'day <= 2024-03-01'))

    def test_a_condition_moves_no_origin_and_guesses_no_date(self):
        self.put('d.csv', 'born,day,y\n1990-01-01,2024-01-01,1\n1991-01-01,2024-01-02,3\n1992-01-01,2024-01-04,7\n')
        result = self.json('fit', 'd.csv', 'y ~ a + b*day', '--where', 'born > "1980-01-01" and born < day')
        self.assertAlmostEqual(result['x'][0], 1)
        self.assertIn('write a date as', self.refused('fit', 'd.csv', 'y ~ a + b*day', '--predict', 'day=03/04/2024'))

    def test_an_undefined_row_costs_only_its_group(self):
        self.put('d.csv', 'g,x,y\nA,0,0\nA,1,2\nA,2,3\nA,4,4\nB,-1,1\nB,0,0\nB,1,2\n')
        result = json.loads(self.yand('fit', 'd.csv', 'y ~ V/(1 + K/x)', '--by', 'g', '--json', code=1).stdout)
        self.assertEqual([group['status'] for group in result['groups']], ['converged', 'error'])

    def test_labels_that_are_one_number_stay_apart(self):
        self.put('d.csv', 'plot,dose,y\n1.1,2.50,1\n1.10,10.0,5\n')
        self.assertEqual(self.json('fit', 'd.csv', 'y ~ m[plot]')['variables'], ['m[1.1]', 'm[1.10]'])
        self.assertEqual(self.json('fit', 'd.csv', 'y ~ m[dose]')['variables'], ['m[2.5]', 'm[10]'])
        self.assertEqual(self.json('fit', 'd.csv', 'y ~ m', '--where', 'plot == "1.10"')['rows'], 1)

    def test_columns_by_position(self):
        self.put('d.csv', 't,y,t,y,col1\n1,2,1,3,5\n2,4,2,6,7\n')
        self.assertIn('col2 or col4', self.refused('fit', 'd.csv', 'y ~ a*col3'))
        self.assertAlmostEqual(self.json('fit', 'd.csv', 'col4 ~ a*col3')['x'][0], 3)
        self.assertAlmostEqual(self.json('fit', 'd.csv', 'col1 ~ a')['x'][0], 6)

    def test_a_parameter_in_the_prose_above_is_no_heading(self):
        self.put('d.dat', 'Model:  y = b1 + b2*x\n  b1 =  2  2.5  1.1E+00\n  b2 =  1  0.5  2.1E+00\nRows:  3\n\n'
                          'Data:  y  x\n  1  0\n  3  1\n  5  2\n')
        for model in ('col1 ~ b1 + b2*col2', 'y ~ b1 + b2*x'):
            self.assertAlmostEqual(self.json('fit', 'd.dat', model)['x'][1], 2)

    def script(self, *words):
        self.yand('fit', *words, '--plot', 'p.gp')
        if shutil.which('gnuplot'):
            self.yand('fit', *words, '--plot', 'p.svg')
        return self.read('p.gp')

    def test_plots_have_a_curve_for_each_group(self):
        self.assertEqual(self.script(ENZYME, SHARED).count('using 1:2 with lines'), 2)
        self.put('d.csv', PLATES)
        self.assertNotIn('`', self.script('d.csv', 'y ~ a + b*t', '--by', 'plate'))
        self.put('d.csv', 'id,dose,z,t,y\n' + ''.join(
            f'{g},{1 + g},{(7 * g + 3 * t) % 11 / 7},{t},{(1 + g) * t + t % 2}\n' for g in range(9) for t in range(5)))
        self.assertEqual(self.script('d.csv', 'y ~ a[id] + b*dose*t').count('set title "'), 9)
        self.assertIn('$curve', self.script('d.csv', 'y ~ a + b*dose*t', '--where', 'id == 2'))
        self.assertNotIn('$curve', self.script('d.csv', 'y ~ a + b*dose*t'))
        self.assertIn('dose = 9', self.script('d.csv', 'y ~ a + b*dose*t', '--plot-x', 't'))
        self.assertIn('median of z', self.script('d.csv', 'y ~ a*z + b*t', '--plot-x', 't', '--where', 'id < 3'))
        self.assertIn('z, t', self.refused('fit', 'd.csv', 'y ~ a*z + b*t', '--plot-x', 'dose', '--plot', 'p.gp'))


if __name__ == '__main__':
    unittest.main()
