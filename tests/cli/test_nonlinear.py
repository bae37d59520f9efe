"""Nonlinear constraints, through every command."""
import json
import math

from harness import CliTest, rows_of

DISC = """param r = 1
var x = 2
var y = 1
minimize x + y
subject to disc: x^2 + y^2 <= r^2
"""


class Nonlinear(CliTest):
    def setUp(self):
        super().setUp()
        self.put('disc.yand', DISC)

    def test_the_table_and_the_log_gain_a_last_column(self):
        summary = self.yand('solve', 'disc.yand', '--log', 'run.csv', '--log-x', '--log-detail').stdout
        self.assertRegex(summary, r'^ iter .* action +violation\n +0 .* 4.00e\+00\n')
        self.assertRegex(summary, r'disc +-0.70710678')
        self.assertTrue(self.read('run.csv').split('\n')[0].endswith(',seconds,x,y,normal_gain,inner_steps,violation'))
        for row in rows_of(self.read('run.csv')):
            self.assertAlmostEqual(float(row['violation']), max(0, float(row['x'])**2 + float(row['y'])**2 - 1))
        self.yand('solve', 'disc.yand', '--log', 'run.json')
        self.assertEqual(json.loads(self.read('run.json'))[0]['violation'], 4)

    def test_the_sol_file_has_duals_and_the_code_201(self):
        self.yand('convert', 'disc.yand', '-o', 'disc.nl')
        self.yand('disc', '-AMPL')
        for found in self.read('disc.sol').split('\n')[11:14]:
            self.assertAlmostEqual(float(found), -math.sqrt(0.5))
        self.yand('disc', '-AMPL', 'subject_to=x*y>=4')
        self.assertIn('objno 0 201', self.read('disc.sol'))

    def test_check_counts_them(self):
        facts = self.json('check', 'disc.yand', '--subject-to', 'x <= 3*y')
        self.assertEqual([facts[key] for key in ('constraints', 'nonlinear_constraints', 'constraint_nonzeros', 'violation',
                                                 'feasible')], [2, 1, 4, 4, None])
        self.assertIs(self.json('check', 'disc.yand', '--set', 'r=3')['feasible'], True)

    def test_a_sweep_resumes_from_its_logs(self):
        sweep = ['sweep', 'disc.yand', '--vary', 'r=1,2', '-o', 'runs.csv', '--logs', 'logs', '--log-x']
        self.yand(*sweep)
        first = self.read('runs.csv')
        self.assertEqual([round(float(row['f'])**2, 9) for row in rows_of(first)], [2, 8])
        self.yand(*sweep, '--plot', 'runs.svg')
        self.assertEqual(self.read('runs.csv'), first)

    def test_a_fit_on_a_circle_is_the_fit_of_its_angle(self):
        rows = [f'{t},{math.sin(t + 0.6) + 0.1 * math.sin(7 * t * t)}' for t in range(20)]
        self.put('wave.csv', 't,y\n' + '\n'.join(rows))
        on_circle = self.json('fit', 'wave.csv', 'y ~ a*sin(t) + b*cos(t)', '--subject-to', 'a^2 + b^2 = 1')
        by_angle = self.json('fit', 'wave.csv', 'y ~ sin(t + p)', '--start', '0.5')
        self.assertAlmostEqual(on_circle['f'], by_angle['f'], 12)
        self.assertAlmostEqual(math.hypot(*on_circle['standard_errors']), by_angle['standard_errors'][0], 9)

    def test_direction_stays_in_the_tangent_plane(self):
        words = ['direction', '-e', 'x^4 + 2*y^4 + 3*z^4', '--subject-to', 'x^2 + y^2 + z^2 = 9']
        found = self.json(*words, '--at', '1,2,2')
        self.assertAlmostEqual(sum(a * b for a, b in zip(found['direction'], (1, 2, 2))), 0)
        self.assertEqual([found['f'], found['gradient']], [81, [4, 64, 96]])
        self.assertIn('stationary', self.yand(*words, '--at', '3,0,0', code=1).stderr)

    def test_a_plot_shades_what_an_inequality_excludes(self):
        self.yand('solve', 'disc.yand', '--plot', 'disc.svg')
        self.yand('solve', '-e', 'x + y', '--subject-to', 'x^2 + y^2 = 1', '--plot', 'circle.svg')
        self.assertEqual(['228, 228, 228' in self.read(name) for name in ('disc.svg', 'circle.svg')], [True, False])
        self.assertIn('constraint', self.read('circle.svg'))

    def test_what_cannot_take_them_names_what_can(self):
        for flags, advice in ((['--method', 'lbfgs'], '--method yand or newton'), (['--backend', 'cap'], '--backend logdet'),
                              (['--line-search', 'armijo'], '--line-search auto')):
            self.assertIn(advice, self.refused('solve', 'disc.yand', *flags))
