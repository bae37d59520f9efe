"""What callers of an AMPL solver expect beyond the point: multipliers, customary options and names."""
from harness import ROSENBROCK, CliTest

BOXED = 'var x >= 1, <= 5 var y <= 2 var z {} subject to floor_area: y + z >= 4'
BOWL = '(x^2 + (y - 5)^2 + (z - 1)^2)'
# One variable, under the objectives (x - 1)^2 and -(x^2) + 6x, which is maximised.
TWO_OBJECTIVES = ('g3 1 1 0\n1 0 2 0 0\n0 2\n0 0\n0 1 0\n0 0 0 1\n0 0 0 0 0\n0 1\n0 0\n0 0 0 0 0\n'
                  'O0 0\no5\no0\nv0\nn-1\nn2\nO1 1\no16\no5\nv0\nn2\nb\n3\nG1 1\n0 6\n')


class Protocol(CliTest):
    def convert(self, text):
        self.yand('convert', '-e', text, '-o', 'm.nl')

    def solution(self, *options, **env):
        self.done = self.yand('m', '-AMPL', *options, env=env)
        return self.read('m.sol').splitlines()

    def suffixes(self):
        lines = self.solution()
        found = {}
        for at, line in enumerate(lines):
            if line.startswith('suffix'):
                name, count = lines[at + 1], int(line.split()[2])
                self.assertEqual(line, f'suffix 4 {count} {len(name) + 1} 0 0')
                entries = [entry.split() for entry in lines[at + 2:at + 2 + count]]
                self.assertEqual([int(index) for index, _ in entries], list(range(count)))
                found[name] = [round(float(value), 8) for _, value in entries]
        return found

    def test_bound_multipliers_have_ipopts_signs(self):
        for sense, sign in (('minimize ', 1), ('maximize -', -1)):
            self.convert(BOXED.format(sense + BOWL))
            self.assertEqual(self.suffixes(), {'rc': [2 * sign, -8 * sign, 0], 'ipopt_zL_out': [2 * sign, 0, 0],
                                               'ipopt_zU_out': [0, -8 * sign, 0]})
            self.convert('var x >= 3, <= 3 var y, z ' + sense + BOWL)
            self.assertEqual(self.suffixes()['rc'], [6 * sign, 0, 0])

    def test_without_options_in_the_header_duals_come_first(self):
        self.convert(BOXED.format('minimize ' + BOWL))
        self.put('m.nl', 'g0\n' + self.read('m.nl').split('\n', 1)[1])
        self.assertEqual([round(float(line), 8) for line in self.solution()[2:6]], [2, 1, 2, 2])
        self.assertEqual(self.solution('subject_to=x<=0')[6], 'objno 0 200')

    def test_ipopts_options(self):
        self.yand('convert', ROSENBROCK, '-o', 'm.nl')
        for level, shown in ((0, False), (5, True)):
            self.assertEqual(self.solution(f'print_level={level}')[-1], 'objno 0 0')
            self.assertEqual('|grad|' in self.done.stdout, shown)
        for options in (['max_cpu_time=70', 'max_wall_time=80'], ['max_cpu_time=1', 'max_wall_time=70', 'max_cpu_time=1e20']):
            self.solution(*options, 'o=r.json')
            self.assertIn('"time-limit": 70,', self.read('r.json'))
        self.assertEqual(self.solution('maxit=1')[-1], 'objno 0 400')
        lines = self.solution('linear_solver=ma27', 'max_iter=1', yand_options='mu_strategy adaptive linear_solver=ma27')
        self.assertEqual(lines[-1], 'objno 0 400')
        for text in (lines[0] + '\n', self.done.stderr):
            self.assertIn("ignored Ipopt's mu_strategy, linear_solver\n", text)
        for option, message in (('max_itr=1', "did you mean 'max-iter'"), ('print_level=x', 'print_level'),
                                ('max_cpu_time=-1', 'max_cpu_time')):
            self.assertIn(message, self.solution(option)[0])

    def test_ampls_options(self):
        self.put('m.nl', TWO_OBJECTIVES)
        for options, x, ending in (([], 1, 'objno 0 0'), (['objno=2'], 3, 'objno 1 0'), (['objno=0'], 0, 'objno -1 0')):
            lines = self.solution(*options)
            self.assertEqual((round(float(lines[-2]), 8), lines[-1]), (x, ending))
            self.assertEqual('the first is used' in self.done.stderr, not options)
        self.assertIn('has 2 objectives', self.solution('objno=3')[0])
        self.solution(yand_options='version timing=1')
        self.assertTrue(self.done.stdout.startswith(self.yand('-v').stdout))
        self.assertIn('Solve = ', self.done.stdout)
        self.solution('timing=2')
        self.assertIn('Solve = ', self.done.stderr)

    def test_a_refused_constraint_is_named(self):
        self.convert(BOXED.format('minimize ' + BOWL))
        model = self.read('m.nl')
        for old, new in (('r\n2 4\n', 'r\n0 5 4\n'), ('r\n2 4\n', 'r\n5 1 1\n')):
            self.put('m.nl', model.replace(old, new))
            lines = self.solution()
            self.assertIn("constraint 'floor_area'", lines[0])
            self.assertEqual(lines[-1], 'objno 0 500')
        (self.folder / 'm.row').unlink()
        self.assertIn('constraint 1', self.solution()[0])
