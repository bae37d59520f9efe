from harness import ROSENBROCK, CliTest, rows_of


class Verdicts(CliTest):
    def quartic(self):
        return self.put('quartic.json', self.yand('generate', 'structured-quartic', '-n', '20').stdout)

    def test_the_summary_prints_only_the_known_digits(self):
        self.assertRegex(self.yand('solve', ROSENBROCK).stdout, r'\nf +0(, to within a rounding error of \S+)?\n')
        cancelling = self.yand('solve', '-e', 'x^2 - 2000*x + 1000000 + 1/3').stdout
        self.assertRegex(cancelling, r'\nf +0\.3{6,10}, to within a rounding error of \d\.\de-(09|10)\n')

    def test_a_jam_is_named_with_its_cure(self):
        for words in (['--preset', 'paper'], ['--line-search', 'wolfe']):
            message = self.json('solve', self.quartic(), *words, code=1)['message']
            self.assertRegex(message, 'jammed.*--line-search subspace')
        self.assertEqual(self.json('solve', self.quartic())['status'], 'converged')

    def test_a_named_backend_computes_every_logged_tangent(self):
        formula = 'exp(x) + exp(y - x) + exp(z - y) + exp(-z) + x^2'
        self.yand('solve', '-e', formula, '--start', '1,2,-1', '--backend', 'explicit', '--log', 'log.csv')
        backends = {row['backend'] for row in rows_of(self.read('log.csv')) if row['T_k']}
        self.assertEqual(backends, {'explicit'})

    def test_the_log_of_the_best_start_is_whole_after_a_time_limit(self):
        result = self.json('solve', '-e', '(x^2 - 1)^2 + (y^2 - 1)^2 + x/10', '--starts', '1000000',
                           '--time-limit', '0.3', '--log', 'log.csv', code=1)
        rows = rows_of(self.read('log.csv'))
        self.assertEqual([int(row['iter']) for row in rows], list(range(result['iterations'] + 1)))
        self.assertEqual(float(rows[-1]['f']), result['f'])
