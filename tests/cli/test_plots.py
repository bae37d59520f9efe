import json
import re
from xml.etree import ElementTree

from harness import DECAY, ENDLESS, QUADRATIC, ROSENBROCK, CliTest

GRID = ['sweep', QUADRATIC, '--vary', 'gamma=1,10,100', '--vary', 'method=yand,newton,lbfgs']


class Plots(CliTest):
    def texts(self, name):
        return [''.join(text.itertext()).strip() for text in self.elements(name, 'text')]

    def elements(self, name, tag):
        return list(ElementTree.parse(self.folder / name).iter('{http://www.w3.org/2000/svg}' + tag))

    def test_formats(self):
        for name, signature in (('p.png', b'\x89PNG'), ('p.pdf', b'%PDF')):
            self.yand('solve', ROSENBROCK, '--plot', name)
            self.assertTrue((self.folder / name).read_bytes().startswith(signature))

    def test_panels_marks_and_arrows(self):
        self.yand('solve', '-e', 'x^4-x^2+y^2', '--start', '0.1,0.2', '--plot', 'p.svg')
        self.assertLessEqual({'start', 'end', '‖∇f‖', 'Tk', 'not elliptic', 'iteration'}, set(self.texts('p.svg')))
        self.yand(*GRID, '--plot', 'p.svg')
        self.assertIn('gamma=10 method=lbfgs', self.texts('p.svg'))
        self.yand('direction', ROSENBROCK, '--plot', 'p.svg')
        self.assertLessEqual({'affine normal', 'Newton', 'steepest descent'}, set(self.texts('p.svg')))

    def test_runs_with_nothing_to_show(self):
        for formula, start, code in (('x^2+y^2', '0', 0), ('x^2', '1', 0), ('x+y', '0', 1), ('x-log(x)+y^2', '0.1', 0)):
            self.yand('solve', '-e', formula, '--start', start, '--plot', 'p.svg', code=code)
            self.assertIn('‖∇f‖', self.texts('p.svg'))
            (self.folder / 'p.svg').unlink()

    def test_a_run_that_failed_has_its_own_mark(self):
        self.yand('solve', ROSENBROCK, '--max-iter', '1', '--plot', 'p.svg', code=1)
        self.assertEqual({'end', 'unsolved'} & set(self.texts('p.svg')), {'unsolved'})
        self.yand('solve', ROSENBROCK, '--plot', 'p.svg')
        self.assertNotIn('unsolved', self.texts('p.svg'))
        self.yand('sweep', ROSENBROCK, '--vary', 'max-iter=1,100', '--plot', 'p.svg', code=1)
        self.assertLessEqual({'end', 'unsolved'}, set(self.texts('p.svg')))

    def test_a_sweep_says_that_refused_runs_are_not_drawn(self):
        self.put('p.yand', 'param s = 1\nvar x = s\nminimize x - log(x)')
        for _ in ('fresh', 'resumed'):
            said = self.yand('sweep', 'p.yand', '--vary', 's=-1,2,3', '-o', 'runs.csv', '--plot', 'p.svg', code=1).stderr
            self.assertIn('the plot shows 2 of 3 runs', said)

    def test_names_stay_text(self):
        name = "it's `touch made` @x_1^2"
        self.put('p.yand', f'#: name = {name}\nvar x = 1, y = 1\nminimize x^2 + y^4')
        self.yand('solve', 'p.yand', '--plot', "a 'b.svg")
        self.assertIn(name, self.texts("a 'b.svg"))
        self.assertFalse((self.folder / 'made').exists())

    def test_variables_with_any_name(self):
        for name in ("y''", "'y", 'a\\n', '`b`', '$c_1{d}', '<&>', '100%', 'é 1'):
            self.put('p.json', json.dumps({'variables': ['x', name], 'terms': [[1, [2, 0]], [1, [0, 4]]], 'start': [1, 1]}))
            for command in ('solve', 'direction'):
                self.yand(command, 'p.json', '--plot', 'p.svg')
                self.assertIn(name, self.texts('p.svg'))

    def test_a_finished_sweep_is_drawn(self):
        self.yand(*GRID, '--plot', 'fresh.svg')
        for logs, repeats in (([], True), (['--logs', 'logs', '--log-x'], False)):
            self.yand(*GRID, '-o', 'runs.csv', *logs)
            before = self.read('runs.csv')
            said = self.yand(*GRID, '-o', 'runs.csv', *logs, '--plot', f'{repeats}.svg').stderr
            self.assertEqual(('9 ran again' in said, self.read('runs.csv')), (repeats, before))
            self.assertEqual(self.read(f'{repeats}.svg'), self.read('fresh.svg'))

    def test_a_missing_gnuplot_is_reported_before_solving(self):
        self.assertIn('gnuplot-nox', self.refused('solve', *ENDLESS, '--plot', 'p.svg', env={'PATH': str(self.folder)}))

    def test_a_path_has_equal_axes_unless_it_would_be_flat(self):
        self.yand('solve', '-e', 'x^2+y^2', '--start', '5,1', '--plot', 'p.gp')
        script = self.read('p.gp')
        (left, right), (low, high) = (map(float, re.search(rf'{axis}range \[(.*):(.*)\]', script).groups()) for axis in 'xy')
        frame = [float(number) for number in re.findall(r'margin at screen ([\d.]+)', script)[:4]]
        width, height = map(float, re.search(r'size ([\d.]+)in,([\d.]+)in', script).groups())
        aspect = width * (frame[1] - frame[0]) / (height * (frame[2] - frame[3]))
        self.assertAlmostEqual((right - left) / (high - low), aspect, 2)
        self.yand('solve', '-e', 'x^2+y^2', '--start', '5e4,1', '--plot', 'p.svg')
        self.assertIn('the axes differ in scale', self.texts('p.svg'))

    def test_tics_stay_short_and_distinct(self):
        self.yand('solve', '-e', '(x - 1e6)^2 + (1e6*y - 2)^4', '--start', '1000000.1,5e-6', '--plot', 'p.svg')
        self.assertLessEqual({'x − 1000000', '0.10', 'y / 10⁻⁶'}, set(self.texts('p.svg')))

    def test_the_last_step_to_a_constrained_minimum_is_drawn(self):
        self.yand('solve', ROSENBROCK, '--subject-to', 'x <= 0.5', '--plot', 'p.svg')
        self.assertLessEqual({'|f\u00a0−\u00a0best\u00a0f|', 'zero', 'excluded'}, set(self.texts('p.svg')))

    def test_a_sweep_says_whose_level_sets_it_shows(self):
        self.yand('sweep', QUADRATIC, '--vary', 'gamma=lin:1:2:4', '--plot', 'p.svg')
        self.assertLessEqual({'level sets of gamma=1', 'gamma=1.33333'}, set(self.texts('p.svg')))

    def test_a_slow_method_does_not_squash_the_others(self):
        self.yand('sweep', ROSENBROCK, '--vary', 'method=yand,gd', '--plot', 'p.svg')
        self.assertIn('iteration, on a logarithmic scale', self.texts('p.svg'))

    def test_the_script_needs_no_gnuplot_and_draws_the_picture(self):
        for words in (['solve', ROSENBROCK], ['direction', ROSENBROCK], GRID, ['fit', *DECAY]):
            self.yand(*words, '--plot', '|touch made.gp', env={'PATH': str(self.folder)})
            self.call(['gnuplot', './|touch made.gp'])
            picture = self.folder / '|touch made.pdf'
            self.assertTrue(picture.read_bytes().startswith(b'%PDF'))
            picture.unlink()
        self.assertFalse((self.folder / 'made.pdf').exists())

    def test_fits(self):
        self.yand('fit', *DECAY, '--sigma', 'error', '--plot', 'p.svg')
        self.assertLessEqual({'t', 'counts', 'residual / sigma', '95% confidence band'}, set(self.texts('p.svg')))
        self.put('d.csv', 'a_1,`b`,y^2\n0,1,5\n1e-3,3,5.5\n1e-2,2,6.1\n1,5,7\n100,4,9\n')
        for model, label in (('p + q*a_1^r', 'a_1 (the axis leaves out 1 at 0)'),
                             ('p*a_1 + q*"`b`"', 'fitted y^2'), ('p', 'y^2')):
            self.yand('fit', 'd.csv', f'"y^2" ~ {model}', '--plot', 'p.svg')
            self.assertIn(label, self.texts('p.svg'))
        self.yand('fit', *DECAY, '--start', '1', '--max-iter', '0', '--plot', 'p.svg', code=1)
        self.assertEqual({'95% confidence band', 'fit, unsolved'} & set(self.texts('p.svg')), {'fit, unsolved'})

    def test_an_outlier_does_not_squash_a_robust_fit(self):
        self.put('d.csv', 'x,y\n1,1.1\n2,1.9\n3,-9999\n4,4.2\n5,4.9\n6,6.1\n7,6.8\n')
        for loss, is_off in (('cauchy', True), ('squares', False)):
            self.yand('fit', 'd.csv', 'y ~ a*x + b', '--loss', loss, '--plot', 'p.svg')
            texts = self.texts('p.svg')
            self.assertEqual(('off the scale' in texts, '−10000' not in texts), (is_off, is_off))

    def test_an_unsolved_run_does_not_seem_to_arrive(self):
        self.yand('sweep', '-e', '(x - 1)^4 + 5', '--vary', 'max-iter=0,100', '--plot', 'p.gp', code=1)
        gap = re.search(r'\$end0 << END\n0 (\S+)', self.read('p.gp'))[1]
        self.assertAlmostEqual(float(gap), 1)

    def test_a_run_at_a_worse_minimum_does_not_seem_to_arrive(self):
        wells = ['sweep', '-e', 'param a = 0 minimize 3*x^4 - 4*x^3 - 12*x^2 + a', '--plot', 'p.gp']
        for more, gaps in (([], [27, 0]), (['--vary', 'a=0,100'], [27, 0, 27, 0])):
            self.yand(*wells, *more, '--vary', 'start=-1.1,2.1')
            self.assertEqual([round(float(gap), 9) for gap in re.findall(r'\$end\d << END\n\d+ (\S+)', self.read('p.gp'))], gaps)

    def test_constraints_on_any_number_of_variables(self):
        for formula, constraint in (('x^2', 'x >= 1'), ('x^2 + y^2 + z^2', 'x + y + z = 1, z >= 0.5')):
            for command in (['solve'], ['sweep', '--vary', 'seed=1,2']):
                self.yand(*command, '-e', formula, '--subject-to', constraint, '--plot', 'p.svg')
                self.assertIn('‖∇f‖', self.texts('p.svg'))
                (self.folder / 'p.svg').unlink()
