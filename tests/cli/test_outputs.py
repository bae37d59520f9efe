"""Each output goes where its name says, in the format that its name promises, and spoils nothing else."""
import json
import os
import shlex

from harness import ENDLESS, QUADRATIC, ROSENBROCK, YAND, CliTest, rows_of

SOLVE = shlex.join([YAND, 'solve', ROSENBROCK])
SWEEP = ['sweep', QUADRATIC, '--vary', 'gamma=1..12']
# As in a container on a network file system: every process is number 1, and there are no locks.
CONTAINER = '''#include <errno.h>
extern "C" int flock(int, int) { errno = ENOLCK; return -1; }
extern "C" int getpid() { return 1; }
'''


class Outputs(CliTest):
    def shell(self, script, **options):
        return self.call(['bash', '-o', 'pipefail', '-c', script], **options)

    def test_a_stream_is_written_where_the_caller_left_it(self):
        for flag in ('-o', '--log', '--summary', '--gradient'):
            for target in ('/dev/stderr 2>>job.log', '/dev/fd/5 5>>job.log', '/dev/stdout >>job.log', 'job.log 2>>job.log'):
                self.put('job.log', 'earlier\n')
                self.shell(f'{{ {SOLVE} {flag} {target} && echo later >>job.log; }}')
                lines = self.read('job.log').splitlines()
                self.assertEqual((lines[0], lines[-1]), ('earlier', 'later'), (flag, target))
                self.assertGreater(len(lines), 2)

    def test_data_on_standard_output_is_alone_there(self):
        os.symlink('/dev/stdout', self.folder / 'link.csv')
        for name in ('/dev/stdout', '/dev/fd/1', 'link.csv'):
            rows = rows_of(self.yand('solve', ROSENBROCK, '--log', name).stdout)
            self.assertEqual([row['iter'] for row in rows], [str(k) for k in range(len(rows))])
        self.assertIn('T', json.loads(self.yand('direction', ROSENBROCK, '-o', '/dev/stdout').stdout))
        self.assertIn('two outputs', self.refused('solve', ROSENBROCK, '--log', '/dev/fd/1', '--json'))

    def test_a_closed_stream_does_not_become_a_file(self):
        self.assertIn('standard output', self.shell(f'{SOLVE} --log run.csv >&-', code=1).stderr)
        self.shell(f'{SOLVE} --max-iter 1 --json --log short.csv 2>&- <&-', code=1)
        for name in ('run.csv', 'short.csv'):
            self.assertTrue(all(row['iter'].isdigit() for row in rows_of(self.read(name))))

    def test_a_flag_is_no_file_name(self):
        for words in (['-o', '--json'], ['--log', '-q'], ['--summary', '--tol=1'], ['-o', ''], ['--start', '--json']):
            self.assertIn('needs a', self.refused('solve', ROSENBROCK, *words))
        self.assertEqual(os.listdir(self.folder), [])
        self.yand('solve', ROSENBROCK, '-o', './--json')

    def test_a_result_as_csv_is_a_start_too(self):
        formula = ['solve', '-e', '(f - 2)^2 + (y + 3)^2 + 7']
        self.yand(*formula, '-o', 'res.csv')
        [row] = rows_of(self.read('res.csv'))
        self.assertEqual([row[name] for name in ('status', 'f', 'x.f', 'y')], ['converged', '7', '2', '-3'])
        self.yand(*formula, '--start', 'res.csv', '-o', 'res.csv')
        self.assertEqual(rows_of(self.read('res.csv'))[0]['iterations'], '0')

    def test_a_name_that_promises_another_format_is_refused(self):
        for words in (['solve', ROSENBROCK, '-o', 'r.xlsx'], ['solve', ROSENBROCK, '--summary', 's.json'],
                      ['solve', ROSENBROCK, '--hessian', 'h.csv'], ['direction', ROSENBROCK, '-o', 'd.csv'],
                      [*SWEEP, '-o', 'runs.json'], ['merge', ROSENBROCK, '-o', 'all.json']):
            self.assertIn('end the name in', self.refused(*words))
        self.assertEqual(os.listdir(self.folder), [])

    def test_a_dangling_link_is_followed(self):
        (self.folder / 'far').mkdir()
        for name in ('r.json', 'log.csv', 'summary.csv', 'runs.csv'):
            os.symlink(f'far/{name}', self.folder / name)
        self.refused('solve', '-e', 'sum(i=1..300, x[i]^2)', '--backend', 'explicit',
                     '--log', 'log.csv', '--summary', 'summary.csv')
        self.assertEqual(os.listdir(self.folder / 'far'), [])
        self.yand('solve', ROSENBROCK, '-o', 'r.json', '--log', 'log.csv', '--summary', 'summary.csv')
        self.yand(*SWEEP, '-o', 'runs.csv')
        for name in ('r.json', 'log.csv', 'summary.csv', 'runs.csv'):
            self.assertTrue((self.folder / name).is_symlink())
            self.assertIn('iter', self.read(f'far/{name}'))

    def test_containers_that_share_a_folder_without_locks(self):
        self.call(['c++', '-shared', '-fPIC', '-o', 'container.so', self.put('container.cpp', CONTAINER)])
        env = {'LD_PRELOAD': str(self.folder / 'container.so'), 'ASAN_OPTIONS': 'verify_asan_link_order=0:detect_leaks=0'}
        self.put('.yand-1.tmp', 'the result of another container')
        (self.folder / '.runs.csv.lock').mkdir()
        os.utime(self.folder / '.runs.csv.lock', (0, 0))  # left by a crash long ago
        jobs = [[*SWEEP, '--shard', f'{k}/4', '-o', 'runs.csv'] for k in range(1, 5)]
        jobs += [['solve', '-e', f'(x - {k})^2', '-o', f'{k}.json', '--summary', 'summary.csv'] for k in range(8)]
        processes = [self.start(*job, '-q', env={**os.environ, **env}) for job in jobs]
        self.assertEqual([process.wait(120) for process in processes], [0] * 12)
        self.assertEqual([row['gamma'] for row in rows_of(self.read('runs.csv'))], [str(k) for k in range(1, 13)])
        self.assertEqual([json.loads(self.read(f'{k}.json'))['x'] for k in range(8)], [[k] for k in range(8)])
        self.assertEqual(len(rows_of(self.read('summary.csv'))), 8)
        self.assertEqual([name for name in os.listdir(self.folder) if name.startswith('.')], ['.yand-1.tmp'])
        self.assertEqual(self.read('.yand-1.tmp'), 'the result of another container')

    def without_reader(self, *words, code):
        reading, writing = os.pipe()
        os.close(reading)
        self.addCleanup(os.close, writing)
        return self.yand(*words, stdout=writing, code=code).stderr

    def test_a_reader_that_leaves_costs_no_file_and_no_message(self):
        self.assertEqual(self.without_reader('solve', *ENDLESS, code=1), '')
        self.assertEqual(self.without_reader('generate', 'random-quartic', code=1), '')
        self.assertEqual(self.without_reader(*SWEEP, code=1), '')
        self.assertEqual(self.without_reader('solve', ROSENBROCK, '--log', '-', '-o', 'r.json', code=0), '')
        self.assertEqual(json.loads(self.read('r.json'))['status'], 'converged')
        self.assertNotIn('pipe', self.without_reader(*SWEEP, '--logs', 'logs', code=0))
        self.assertTrue((self.folder / 'logs' / 'run-12.csv').exists())

    def test_a_reader_that_leaves_another_pipe_is_reported(self):
        reading, writing = os.pipe()
        os.close(reading)
        self.addCleanup(os.close, writing)
        done = self.yand('solve', ROSENBROCK, '--log', f'/dev/fd/{writing}', pass_fds=[writing], code=1)
        self.assertIn('cannot write', done.stderr)
