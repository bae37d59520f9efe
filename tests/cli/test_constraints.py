"""Bounds and linear constraints, through every command."""
from harness import ROOT, CliTest, rows_of

PLANT = """param hours = 18
var x >= 0
var y >= 0
maximize 3x + 5y
subject to doors: x <= 4
subject to windows: 2y <= 12
subject to assembly: 3x + 2y <= hours
"""


class Constraints(CliTest):
    def setUp(self):
        super().setUp()
        self.put('plant.yand', PLANT)

    def test_the_summary_lists_what_is_active(self):
        summary = self.yand('solve', 'plant.yand').stdout
        self.assertRegex(summary, r'active +2 of 3 constraints')
        self.assertRegex(summary, r'windows +1.5\n +assembly +1\n')

    def test_the_sol_file_has_duals_and_the_infeasible_code(self):
        self.yand('convert', 'plant.yand', '-o', 'plant.nl')
        self.yand('plant', '-AMPL')
        lines = self.read('plant.sol').split('\n')
        self.assertEqual(lines[7:11], ['3', '3', '2', '2'])
        for found, expected in zip(lines[11:16], [0, 1.5, 1, 2, 6]):
            self.assertAlmostEqual(float(found), expected)
        self.yand('convert', 'plant.yand', '--set', 'hours=-1', '-o', 'plant.nl')
        self.yand('plant', '-AMPL')
        lines = self.read('plant.sol').split('\n')
        self.assertIn('assembly, x >= 0, y >= 0', lines[0])
        self.assertEqual(lines[7:11] + lines[-2:], ['3', '0', '2', '2', 'objno 0 200', ''])

    def test_check_counts_them_and_says_if_no_point_is_feasible(self):
        facts = self.json('check', 'plant.yand', '--subject-to', 'x = y')
        self.assertEqual([facts[key] for key in ('bounded_variables', 'constraints', 'equalities', 'feasible')], [2, 4, 1, True])
        done = self.yand('check', 'plant.yand', '--subject-to', 'x + y >= 100')
        self.assertIn('no feasible point', done.stderr)

    def test_a_sweep_keeps_runs_with_other_constraints_apart(self):
        self.yand('sweep', 'plant.yand', '--vary', 'hours=18,-1', '-o', 'runs.csv', code=1)
        self.assertEqual([row['status'] for row in rows_of(self.read('runs.csv'))], ['converged', 'infeasible'])
        self.refused('sweep', 'plant.yand', '--vary', 'hours=18,-1', '--subject-to', 'x <= 1', '-o', 'runs.csv')

    def test_the_log_ends_with_the_result(self):
        result = self.json('solve', str(ROOT / 'problems/constrained/portfolio.yand'), '--log', 'run.csv')
        rows = rows_of(self.read('run.csv'))
        self.assertEqual(float(rows[-1]['grad_norm']), result['grad_norm'])
        self.assertTrue(all(row['T_k'] and row['case'] for row in rows[:-1]))

    def test_a_plot_shades_what_is_excluded(self):
        self.yand('solve', 'plant.yand', '--plot', 'with.svg')
        self.yand('solve', '-e', 'x^2 + y^2', '--plot', 'without.svg')
        self.assertEqual(['228, 228, 228' in self.read(name) for name in ('with.svg', 'without.svg')], [True, False])

    def test_a_linear_objective_is_parabolic_within_its_plane(self):
        found = self.json('direction', '-e', 'x + 2*y + 3*z', '--subject-to', 'x + y + z = 1', '--at', '0.3,0.3,0.4')
        self.assertEqual([found['case'], [round(entry**2, 12) for entry in found['direction']]], ['parabolic', [0.5, 0, 0.5]])

    def test_what_cannot_take_them_names_what_can(self):
        self.assertIn('--method yand, newton or lbfgs', self.refused('solve', 'plant.yand', '--method', 'trust-region'))
        self.assertIn('--backend logdet', self.refused('solve', 'plant.yand', '--backend', 'slice'))
        self.assertIn('outside the bound 0 <= x <= 4', self.refused('direction', 'plant.yand', '--at', '5,1'))
