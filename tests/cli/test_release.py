"""The files that release 0.1 wrote must resume, merge, append and solve in every later release."""
import json
import shutil

from harness import ROOT, CliTest, rows_of

MINIMISER = {'gamma': 2, 'inf': 4, 'sigmoid': -1, 'subject': 3, 'to': 3, 'hypot[1]': 1, 'hypot[2]': 2, 'hypot[3]': 3, 's.t.': 0.5}
SHARDED = ['sweep', 'model.yand', '--vary', 'violation=1,2,3', '--vary', 'method=yand,lbfgs', '--tol', '1e-9']


class Release(CliTest):
    def setUp(self):
        super().setUp()
        shutil.copytree(ROOT / 'tests' / 'release' / '0.1', self.folder, dirs_exist_ok=True)

    def check_minimiser(self, result, expected):
        self.assertEqual(result['status'], 'converged')
        self.assertEqual(result['variables'], list(expected))
        for found, value in zip(result['x'], expected.values()):
            self.assertAlmostEqual(found, value, places=8)

    def check_kept(self, old_rows, rows):
        """A later release may add columns, but every old cell must survive."""
        self.assertEqual([{name: row[name] for name in old} for old, row in zip(old_rows, rows)], old_rows)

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
        old = json.loads(self.read('result.json'))
        flags = [f'--{name}={value}' for name, value in old['options'].items()]
        new = self.json('solve', 'model.yand', '--start', 'result.json', *flags)
        self.assertEqual(new['iterations'], 0)
        self.assertLessEqual(old.keys(), new.keys())
        self.assertLessEqual(old['options'].items(), new['options'].items())
        for part in ('evaluations', 'seconds'):
            self.assertLessEqual(old[part].keys(), new[part].keys())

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
