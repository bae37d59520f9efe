"""`--global` and its outputs, and the checker of certificates."""
import copy
import json
import os
import pty
import select
import signal
import subprocess
import sys

from harness import ROOT, CliTest, rows_of

CHECKER = [sys.executable, str(ROOT / 'scripts' / 'check_certificate.py')]
WELLS = [str(ROOT / 'problems' / 'global' / 'wells.yand')]
TWO_WELLS = 'var x = 2\nminimize 3*x^4 + 4*x^3 - 12*x^2'
# Branch and bound would not end on this.
RIPPLES = 'var x[1..40] = 1, >= -9, <= 9\nminimize sum(i = 2..40, cos(3*x[i]*x[i-1] + i) + (x[i] - i/9)^2/9)'


class Global(CliTest):
    def certificate(self, text, code=0):
        self.put('p.yand', text)
        self.yand('convert', 'p.yand', '-o', 'p.json')
        result = self.json('solve', 'p.yand', '--global', '--certificate', 'c.json', code=code)
        return result, json.loads(self.read('c.json'))

    def check(self, certificate, code=0, problem='p.json'):
        return self.call([*CHECKER, problem, self.put('given.json', json.dumps(certificate))], code=code).stdout

    def test_certificates_hold(self):
        for text in (TWO_WELLS, 'var x\nvar "a b"\nmaximize x - (x/3 - "a b")^2 - x^4',
                     '100*x^4 - 200*x^2*y + 100*y^2 + x^2 - 2*x',
                     'minimize t\nsubject to 3*t >= x^4 - 2*x^2 + x', 'minimize x*y*z\nsubject to ball: x^2 + y^2 + z^2 = 3',
                     'var x, >= 0, <= 1\nvar y, >= 2, <= 2\nvar z, >= -1, <= 3\nminimize x*z*y - z^2\n'
                     'subject to -1 <= x - z <= 0.5',
                     'minimize x*y - x^3\nsubject to 0 <= x <= 2, -y <= 1, y <= 3',
                     'let s = (x + y)^2 - 1\nminimize s^2 + s*x + x^4 + y^4',
                     'var x[1..15], >= 0, <= 1\nminimize -sum(i = 1..15, x[i]^2)\n'
                     'subject to r[k = 1..14]: sum(i = 1..15, (2 + sin(i*k))*x[i]) <= 60'):
            with self.subTest(text):
                result, certificate = self.certificate(text)
                key = 'upper_bound' if 'maximize' in text else 'lower_bound'
                self.assertAlmostEqual(certificate[key], result['f'], delta=1e-6 * max(1, abs(result['f'])))
                self.assertIn(f'{certificate[key]} at every feasible point', self.check(certificate))

    def test_a_spoilt_certificate_is_rejected(self):
        _, good = self.certificate('minimize x^4 - 2*x^2 + x*y + y^4\nsubject to x + y >= 0.5, x^2 - y = 1')
        self.check(good)
        square, weighted, free = (next(k for k, summand in enumerate(good['summands']) if test(summand)) for test in (
            lambda s: not s['slacks'], lambda s: s['slacks'] and 'gram' in s, lambda s: 'multiplier' in s))

        def spoilt(*path, to):
            certificate = part = copy.deepcopy(good)
            for step in path[:-1]:
                part = part[step]
            part[path[-1]] = to(part[path[-1]])
            return certificate
        for certificate in (spoilt('lower_bound', to=lambda bound: bound + 1e-5),
                            spoilt('summands', square, 'gram', 0, 0, to=lambda entry: entry - 1e-3),
                            spoilt('summands', weighted, 'gram', -1, -1, to=lambda entry: -1e-30),
                            spoilt('summands', weighted, 'slacks', 0, 'limit', to=lambda _: 'upper'),
                            spoilt('summands', free, 'slacks', 0, 'row', to=lambda _: 1),
                            spoilt('summands', to=lambda summands: summands[1:]),
                            spoilt('scale', 0, to=lambda _: 0), spoilt('completed', to=lambda _: [2]),
                            spoilt('boxed', to=lambda _: [1, 2]), {**good, 'infeasible': True}):
            self.assertIn('rejected', self.check(certificate, code=1))
        self.yand('convert', 'p.yand', '-o', 'other.json')
        self.put('other.json', self.read('other.json').replace('[-2,', '[-2.001,'))
        self.assertIn('rejected', self.check(good, code=1, problem='other.json'))
        self.check(good, code=2, problem='p.yand')

    def test_a_tiny_term_is_not_rounded_away(self):
        self.yand('convert', '-e', 'var x, >= 0\nminimize -x^2', '-o', 'p.json')
        self.check({'lower_bound': 0, 'defined': [], 'completed': [], 'centre': [0], 'scale': [1e-200], 'boxed': [],
                    'summands': []}, code=1)

    def test_infeasibility_has_a_certificate(self):
        result, certificate = self.certificate('minimize x\nsubject to x^2 + y^2 = 1, x*y = 1', code=1)
        self.assertEqual((result['status'], result['global']), ('infeasible', False))
        self.assertIn('no point', self.check(certificate))

    def test_other_proofs_write_no_certificate(self):
        result = self.json('solve', '-e', 'exp(x) - x', '--global', '--certificate', 'c.json')
        self.assertIn('no certificate', result['warnings'][0])
        self.assertFalse((self.folder / 'c.json').exists())
        self.put('c.json', '{}')
        self.assertIn('not from this run', self.yand('solve', '-e', 'x^3', '--global', '--certificate', 'c.json', code=1).stderr)
        self.assertIn('--global', self.refused('solve', '-e', 'x^2', '--certificate', 'c.json'))
        self.assertIn('--global', self.refused('solve', '-e', 'x^2', '--gap', '0.1'))

    def test_the_summary_calls_a_polynomial_minimum_local(self):
        self.assertIn('(local; --global', self.yand('solve', '-e', TWO_WELLS).stdout)
        for words in ([TWO_WELLS, '--global'], ['x^2 + x*y + y^2 + x^4 + x'], ['cos(x) + x^2/9']):
            self.assertNotIn('local;', self.yand('solve', '-e', *words).stdout)

    def test_the_log_ends_at_the_best_point(self):
        result = self.json('solve', *WELLS, '--set', 'n=50', '--global', '--log', 'run.csv', '--log-x', '-o', 'r.csv')
        rows = rows_of(self.read('run.csv'))
        self.assertEqual((len(rows), float(rows[-1]['f'])), (result['iterations'] + 1, result['f']))
        self.assertEqual(float(rows_of(self.read('r.csv'))[0]['bound']), result['lower_bound'])
        self.assertAlmostEqual(self.json('solve', *WELLS, '--set', 'n=50', '--start', 'r.csv')['f'], result['f'])

    def test_a_sweep_has_the_bounds_and_resumes(self):
        words = ['sweep', *WELLS, '--global', '-o', 's.csv', '--vary']
        self.yand(*words, 'n=5,10')
        self.assertIn('1 run done, 2 already', self.yand(*words, 'n=5,10,20').stderr)
        for row in rows_of(self.read('s.csv')):
            self.assertEqual(row['proof'], 'sum_of_squares')
            self.assertAlmostEqual(float(row['bound']), float(row['f']), delta=1e-5)
        both = rows_of(self.yand('sweep', '-e', TWO_WELLS, '--vary', 'global=off,on').stdout)
        self.assertEqual([(round(float(row['f'])), row['proof']) for row in both], [(-5, ''), (-32, 'sum_of_squares')])

    def test_as_an_ampl_option(self):
        self.yand('convert', '-e', TWO_WELLS, '-o', 'model.nl')
        self.assertIn('global minimum', self.yand('model', '-AMPL', 'global=1', 'gap=1e-4').stdout)
        self.assertAlmostEqual(float(self.read('model.sol').split('objno')[0].split()[-1]), -2)

    def test_a_terminal_shows_the_gap_and_an_interrupt_keeps_the_bound(self):
        ours, theirs = pty.openpty()
        self.addCleanup(os.close, ours)
        process = self.start('solve', '-e', RIPPLES, '--global', '--json', stdout=subprocess.PIPE, stderr=theirs,
                             env={**os.environ, 'TERM': 'xterm'})
        self.addCleanup(os.close, theirs)
        shown = b''
        while b'bound -' not in shown:
            self.assertTrue(select.select([ours], [], [], 120)[0])
            shown += os.read(ours, 4096)
        self.assertRegex(shown.decode(), r'best \S+  bound -\S+  gap ')
        process.send_signal(signal.SIGINT)
        result = json.loads(process.stdout.read())
        self.assertEqual((process.wait(), result['status'], result['global']), (130, 'interrupted', False))
        self.assertLess(result['lower_bound'], result['f'])
