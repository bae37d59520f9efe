"""Runs the real executable in a scratch folder."""
import csv
import json
import os
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
YAND = os.environ.get('YAND', str(ROOT / 'build' / 'yand'))
SANITIZED = os.environ.get('YAND_SANITIZED') == '1'
ROSENBROCK = str(ROOT / 'problems' / 'rosenbrock.json')
QUADRATIC = str(ROOT / 'problems' / 'scaled-quadratic.json')
DECAY = [str(ROOT / 'problems' / 'fitting' / 'decay.csv'), 'counts ~ a*exp(-k*t) + c']
# Gradient descent with a tiny fixed step: it neither converges nor stops.
ENDLESS = [ROSENBROCK, '--method', 'gd', '--line-search', 'fixed', '--initial-step', '1e-9', '--max-iter', '1e15']


def rows_of(text):
    return list(csv.DictReader(text.splitlines()))


class CliTest(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def put(self, name, text):
        (self.folder / name).write_text(text)
        return name

    def read(self, name):
        return (self.folder / name).read_text()

    def call(self, command, code=0, env=None, **options):
        options = {'stdout': subprocess.PIPE, 'input': '', **options}
        done = subprocess.run(command, cwd=self.folder, text=True, stderr=subprocess.PIPE, timeout=300,
                              env={**os.environ, **(env or {})}, **options)
        self.assertNotIn('Sanitizer', done.stderr)
        self.assertEqual(done.returncode, code, f'{command}\n{done.stderr}')
        return done

    def yand(self, *words, **options):
        return self.call([YAND, *words], **options)

    def json(self, *words, **options):
        return json.loads(self.yand(*words, '--json', **options).stdout)

    def refused(self, *words, **options):
        done = self.yand(*words, code=2, **options)
        if '--json' in words:
            self.assertEqual(json.loads(done.stdout), {'status': 'error', 'message': done.stderr[:-1]})
        else:
            self.assertEqual(done.stdout, '')
        return done.stderr

    def start(self, *words, **options):
        process = subprocess.Popen([YAND, *words], cwd=self.folder, text=True, **options)
        self.addCleanup(process.communicate)
        self.addCleanup(process.kill)
        return process

    def wait_for_lines(self, name, count):
        path = self.folder / name
        for _ in range(6000):
            if path.exists() and path.read_text().count('\n') >= count:
                return
            time.sleep(0.01)
        self.fail(f'{name} never reached {count} lines')
