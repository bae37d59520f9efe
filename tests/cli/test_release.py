"""The files that a release wrote must resume, merge, append and solve in every later release."""
import json
import shutil

from harness import ROOT, CliTest, rows_of

MINIMISER = {'gamma': 2, 'inf': 4, 'sigmoid': -1, 'subject': 3, 'to': 3, 'hypot[1]': 1, 'hypot[2]': 2, 'hypot[3]': 3, 's.t.': 0.5}
SHARDED = ['sweep', 'model.yand', '--vary', 'violation=1,2,3', '--vary', 'method=yand,lbfgs', '--tol', '1e-9']
CONSTRAINED = {'w[1]': 0.5, 'w[2]': 0.3, 'w[3]': 0.2, 'shift': 1, 'level': 2}
LOGGED = ['sweep', 'model.yand', '--vary', 'total=1,0.5', '--vary', 'method=yand,newton', '--log-x']
FIT = ['fit', 'decay.csv', 'counts ~ a*exp(-k*t) + c', '--sigma', 'error', '--subject-to', 'c >= 0']


class Release(CliTest):
    version = None

    def setUp(self):
        super().setUp()
        shutil.copytree(ROOT / 'tests' / 'release' / self.version, self.folder, dirs_exist_ok=True)

    def check_minimiser(self, result, expected):
        self.assertEqual(result['status'], 'converged')
        self.assertEqual(result['variables'], list(expected))
        for found, value in zip(result['x'], expected.values()):
            self.assertAlmostEqual(found, value, places=8)

    def check_kept(self, old_rows, rows):
        """A later release may add columns, but every old cell must survive."""
        self.assertTrue(old_rows)
        self.assertEqual([{name: row[name] for name in old} for old, row in zip(old_rows, rows)], old_rows)

    def check_fields(self, old, new):
        self.assertLessEqual(old.keys(), new.keys())
        for part in old:
            if isinstance(old[part], dict):
                self.assertLessEqual(old[part].keys(), new[part].keys())

    def check_result_with_its_options(self):
        old = json.loads(self.read('result.json'))
        flags = [f'--{name}={value}' for name, value in old['options'].items()]
        new = self.json('solve', 'model.yand', '--start', 'result.json', *flags)
        self.assertEqual(new['iterations'], 0)
        self.check_fields(old, new)
        self.assertLessEqual(old['options'].items(), new['options'].items())

    def check_near(self, found, expected):
        self.assertEqual(len(found), len(expected))
        for a, b in zip(found, expected):
            self.assertAlmostEqual(float(a), float(b), places=7)


class Release01(Release):
    version = '0.1'

    def test_problems_solve(self):
        for name in ('model.yand', 'converted.yand', 'converted.json', 'converted.nl'):
            with self.subTest(name):
                self.check_minimiser(self.json('solve', name), MINIMISER)
        self.assertAlmostEqual(self.json('solve', 'generated.json')['f'], 0)

    def test_a_formula_keeps_its_names(self):
        self.check_minimiser(self.json('solve', 'formula.yand'),
                             {'cbrt': 2, 'erf': 3, 'gamma': 2, 'log2': 1, 'softplus': 1, 'subject': 0, 'to': 0})

    def test_a_result_resumes(self):
        old = json.loads(self.read('unfinished.json'))
        self.assertEqual(self.json('solve', 'model.yand', '--start', 'unfinished.json', '--max-iter', '0', code=1)['x'], old['x'])
        self.yand('solve', 'model.yand', '--start', 'unfinished.json', '-o', 'unfinished.json')
        self.check_minimiser(json.loads(self.read('unfinished.json')), MINIMISER)

    def test_a_result_keeps_its_fields_and_its_options_still_apply(self):
        self.check_result_with_its_options()

    def test_a_half_done_sweep_resumes(self):
        old = rows_of(self.read('half-done.csv'))[:2]
        done = self.yand('sweep', 'model.yand', '--vary', 'violation=1,2', '--vary', 'seed=0,1', '--start', '0.5',
                         '-o', 'half-done.csv')
        self.assertIn('2 runs done, 2 already', done.stderr)
        rows = rows_of(self.read('half-done.csv'))
        self.check_kept(old, rows)
        self.assertEqual([(r['run'], r['violation'], r['seed'], r['status']) for r in rows[2:]],
                         [('3', '2', '0', 'converged'), ('4', '2', '1', 'converged')])

    def test_shards_merge(self):
        old = sorted(rows_of(self.read('shard1.csv')) + rows_of(self.read('shard2.csv')), key=lambda row: row['run'])
        self.yand('merge', 'shard1.csv', '-o', 'all.csv', '--', 'shard2.csv')
        self.check_kept(old, rows_of(self.read('all.csv')))
        self.assertIn('0 runs done, 6 already', self.yand(*SHARDED, '-o', 'all.csv').stderr)

    def test_an_old_shard_merges_with_a_new_one(self):
        self.yand(*SHARDED, '--shard', '2/2', '-o', 'new.csv')
        rows = rows_of(self.yand('merge', 'shard1.csv', 'new.csv').stdout)
        self.assertEqual([row['run'] for row in rows], list('123456'))
        self.check_kept(rows_of(self.read('shard1.csv')), rows[::2])

    def test_a_summary_takes_another_row(self):
        old = rows_of(self.read('summary.csv'))
        self.yand('solve', 'model.yand', '--set', 'violation=3', '--summary', 'summary.csv')
        rows = rows_of(self.read('summary.csv'))
        self.check_kept(old, rows)
        self.assertEqual([(r['parameters'], r['status'], r['method']) for r in rows[2:]], [('violation=3', 'converged', 'yand')])
        self.assertAlmostEqual(float(rows[2]['f']), 1)


class Release02(Release):
    version = '0.2'

    def logs_in(self, folder):
        return {path.name: path.read_text() for path in (self.folder / folder).glob('run-*.csv')}

    def test_problems_solve_with_the_same_multipliers(self):
        old = json.loads(self.read('result.json'))
        for name in ('model.yand', 'converted.yand', 'converted.json', 'converted.nl'):
            with self.subTest(name):
                new = self.json('solve', name)
                self.check_minimiser(new, CONSTRAINED)
                for field in ('multipliers', 'bound_multipliers'):
                    self.check_near(new[field], old[field])
                self.assertIn('budget', self.json('solve', name, '--subject-to', 'w[2] + w[3] <= 0.25', code=1)['message'])

    def test_results_resume(self):
        old = json.loads(self.read('unfinished.json'))
        self.check_near(self.json('solve', 'model.yand', '--start', 'unfinished.json', '--max-iter', '0', code=1)['x'], old['x'])
        for name in ('unfinished.json', 'infeasible.json'):
            self.yand('solve', 'model.yand', '--start', name, '-o', name)
            self.check_minimiser(json.loads(self.read(name)), CONSTRAINED)

    def test_a_result_keeps_its_fields_and_its_options_still_apply(self):
        self.check_result_with_its_options()

    def test_an_infeasible_result_keeps_its_conflict(self):
        old = json.loads(self.read('infeasible.json'))
        new = self.json('solve', 'model.yand', '--subject-to', 'w[2] + w[3] <= 0.25', code=1)
        self.check_fields(old, new)
        self.assertEqual(new['status'], 'infeasible')
        self.assertLessEqual(old['conflict'].items(), new['conflict'].items())

    def test_a_fit_resumes_and_keeps_its_fields(self):
        old = json.loads(self.read('fit.json'))
        for name in ('fit.json', 'fit.csv'):
            new = self.json(*FIT, '--start', name)
            self.check_fields(old, new)
            self.assertEqual(new['start'], old['x'])
            self.check_minimiser(new, dict(zip(old['variables'], old['x'])))
            self.check_near(new['standard_errors'], old['standard_errors'])
        self.yand(*FIT, '-o', 'new.csv')
        self.assertLessEqual(rows_of(self.read('fit.csv'))[0].keys(), rows_of(self.read('new.csv'))[0].keys())

    def test_a_finished_sweep_is_plotted_from_its_logs(self):
        old, logs = rows_of(self.read('sweep.csv')), self.logs_in('logs')
        done = self.yand(*LOGGED, '-o', 'sweep.csv', '--logs', 'logs', '--plot', 'runs.gp')
        self.assertIn('0 runs done, 4 already in the file;', done.stderr)
        self.assertIn('total=0.5 method=newton', self.read('runs.gp'))
        self.check_kept(old, rows_of(self.read('sweep.csv')))
        self.assertEqual(self.logs_in('logs'), logs)

    def test_a_sweep_grows_and_its_logs_follow(self):
        old, logs = rows_of(self.read('sweep.csv')), self.logs_in('logs')
        done = self.yand(*[word.replace('total=', 'total=0.75,') for word in LOGGED], '-o', 'sweep.csv', '--logs', 'logs')
        self.assertIn('2 runs done, 4 already in the file;', done.stderr)
        self.check_kept([{**row, 'run': str(int(row['run']) + 2), 'total_runs': '6'} for row in old],
                        rows_of(self.read('sweep.csv'))[2:])
        self.assertEqual([self.read(f'logs/run-{k + 2}.csv') for k in range(1, 5)], [logs[f'run-{k}.csv'] for k in range(1, 5)])
        self.assertLessEqual(rows_of(logs['run-1.csv'])[0].keys(), rows_of(self.read('logs/run-1.csv'))[0].keys())

    def test_a_half_done_sweep_resumes(self):
        old, log = rows_of(self.read('half-done.csv'))[:1], self.read('half-done-logs/run-1.csv')
        done = self.yand(*LOGGED, '-o', 'half-done.csv', '--logs', 'half-done-logs')
        self.assertIn('3 runs done, 1 already in the file;', done.stderr)
        rows = rows_of(self.read('half-done.csv'))
        self.check_kept(old, rows)
        self.check_near([row['w[1]'] for row in rows], [0.5, 0.5, 0.4, 0.4])
        self.assertEqual(self.read('half-done-logs/run-1.csv'), log)
        self.assertEqual([rows_of(self.read(f'half-done-logs/run-{row["run"]}.csv'))[-1]['f'] for row in rows],
                         [row['f'] for row in rows])

    def test_shards_merge_with_old_and_new_ones(self):
        self.yand(*LOGGED, '--shard', '2/2', '-o', 'new.csv')
        for second in ('shard2.csv', 'new.csv'):
            rows = rows_of(self.yand('merge', 'shard1.csv', second).stdout)
            self.assertEqual([row['run'] for row in rows], list('1234'))
            self.check_kept(rows_of(self.read('shard1.csv')), rows[::2])
            self.check_kept(rows_of(self.read(second)), rows[1::2])
        self.assertIn('2 runs of 4 missing (2, 4)', self.yand('merge', 'shard1.csv', code=1).stderr)

    def test_a_summary_takes_more_rows(self):
        old = rows_of(self.read('summary.csv'))
        self.yand('solve', 'model.yand', '--set', 'total=0.5', '--summary', 'summary.csv')
        self.yand(*FIT, '--summary', 'summary.csv')
        rows = rows_of(self.read('summary.csv'))
        self.check_kept(old, rows)
        self.check_near([row['f'] for row in rows[3:]], [2.29, json.loads(self.read('fit.json'))['f']])
