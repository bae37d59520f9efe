"""Runs what the manual tells its readers to run."""
import os
import re
import unittest
from pathlib import Path

from harness import ROOT, SANITIZED, YAND, CliTest, rows_of

PAGES = [ROOT / 'README.md', *sorted((ROOT / 'docs').glob('*.md'))]
# These build the project, so they cannot run inside its tests. The CI script runs each.
BUILDING = re.compile(r'^(scripts/(check|test|lint|fuzz|build|benchmark/run)|\.ci/run|cmake|cpack)\b.*\n', re.M)
# A command must exit with 0, unless a comment at its end gives another code.
STATED_CODE = re.compile(r' +# exit code (\d+)\b.*')


def blocks(page, language):
    return re.findall(rf'^```{language}\n(.*?)^```', page.read_text(), re.M | re.S)


class Docs(CliTest):
    def shell(self, script):
        if not (self.folder / 'problems').exists():
            os.symlink(ROOT / 'problems', self.folder / 'problems')
            os.symlink(ROOT / 'scripts', self.folder / 'scripts')
        env = {'PATH': f'{Path(YAND).parent}:{os.environ["PATH"]}', 'PARALLEL_HOME': str(self.folder),
               'OMPI_ALLOW_RUN_AS_ROOT': '1', 'OMPI_ALLOW_RUN_AS_ROOT_CONFIRM': '1', 'OMPI_MCA_plm': 'isolated',
               'OMPI_MCA_rmaps_base_oversubscribe': '1', 'OMPI_MCA_oob_tcp_if_include': 'lo'}
        script = STATED_CODE.sub(r' && code=0 || code=$?; [[ $code == \1 ]] || { echo "exit code $code" >&2; exit 99; }', script)
        return self.call(['bash', '-euo', 'pipefail', '-c', script], env=env)

    def test_shell_examples(self):
        scripts = [BUILDING.sub('', block) for page in PAGES for block in blocks(page, 'sh')]
        self.assertGreater(len(scripts), 15)
        for script in scripts:
            self.assertNotIn('||', script, 'state the exit code in a comment instead')
            if SANITIZED and 'scripts/experiments' in script:
                continue
            self.shell(script.replace('scripts/run', 'yand').replace('scripts/experiments', 'scripts/experiments --quick'))

    def test_an_example_must_exit_as_it_says(self):
        self.shell('yand solve -e x  # exit code 1')
        for script in ('yand solve -e x', 'yand solve -e x^2  # exit code 1', 'yand solve --no-such-flag  # exit code 1'):
            self.assertRaises(AssertionError, self.shell, script + '\ntrue')

    def test_the_tutorial_shows_real_output(self):
        def numbers(text):
            return re.findall(r'(?<![\w.])-?\d+\.?\d*(?:e[-+]\d+)?', text)
        compared = 0
        for block in blocks(ROOT / 'README.md', 'console') + blocks(ROOT / 'docs' / 'tutorial.md', 'console'):
            for command, shown in re.findall(r'^\$ (.*)\n((?:(?!\$ ).*\n)*)', block, re.M):
                done = self.shell(command)
                printed = done.stdout + done.stderr
                self.assertEqual(printed.split()[:1], shown.split()[:1], command)
                # Times and the rows of later iterations differ between machines.
                for value in map(float, numbers(re.sub(r'(?m)^(seconds| *[1-9]).*', '', shown))):
                    if abs(value) > 1e-3 and value != int(value):
                        self.assertTrue(any(abs(float(other) / value - 1) < 0.01 for other in numbers(printed)), (command, value))
                        compared += 1
        self.assertGreater(compared, 40)

    def test_help_examples(self):
        self.shell('for k in 1 2; do yand sweep -e x^2 --vary seed=1,2 --shard $k/2 -o runs.$k-of-2.csv; done')
        for command in re.findall(r'^  (\w+)  ', self.yand('--help').stdout, re.M):
            self.shell(self.yand(command, '--help').stdout.split('Examples:')[1])

    def test_problem_examples(self):
        problems = [block for page in PAGES for language in ('yand', 'json') for block in blocks(page, language)]
        self.assertGreaterEqual(len(problems), 3)
        for problem in problems:
            self.assertEqual(self.json('solve', '-', input=problem)['status'], 'converged')

    def test_the_table_of_flags_is_current(self):
        self.assertEqual((ROOT / 'docs' / 'flags.md').read_text(), self.yand('--describe', 'markdown').stdout)

    def test_links(self):
        for page in PAGES:
            for target, anchor in re.findall(r'[^[]\]\((?!http)([^)#]*)#?([^)]*)\)', page.read_text()):
                path = page.parent / target if target else page
                self.assertTrue(path.exists(), f'{page.name}: {target}')
                if anchor:
                    headings = re.findall(r'^#+ (.*)', path.read_text(), re.M)
                    self.assertIn(anchor, [re.sub(r'[^\w -]', '', h.lower()).replace(' ', '-') for h in headings], page.name)

    @unittest.skipIf(SANITIZED, 'it adds no coverage for its time')
    def test_the_experiments_give_the_published_exact_search_column(self):
        self.shell('scripts/experiments --quick')
        rows = rows_of(self.read('experiments/framework-table-2.csv'))
        self.assertEqual([r['iterations'] for r in rows if (r['method'], r['line-search']) == ('yand', 'exact')], ['1'] * 5)
