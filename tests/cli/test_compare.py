"""scripts/compare, which is trusted to show that a change leaves the numerics alone."""
import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

SCRIPT = Path(__file__).resolve().parents[2] / 'scripts' / 'compare'


class Compare(unittest.TestCase):
    def compare(self, extra_flags, *flags):
        """yand against a wrapper that gives it further flags."""
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            (folder / 'valley.yand').write_text('minimize 100*(y - x^2)^2 + (1 - x)^2 subject to x <= 0.5')
            (folder / 'broken.yand').write_text('minimize x^')
            other = folder / 'other'
            other.write_text(f'#!/bin/sh\nexec "$YAND" "$@" {extra_flags}\n')
            other.chmod(0o755)
            return subprocess.run([sys.executable, '-B', SCRIPT, os.environ['YAND'], other, folder, *flags],
                                  capture_output=True, text=True)

    def test_equal_runs_pass_and_a_refusal_is_named(self):
        done = self.compare('', '--fields', 'f,multipliers,evaluations.f')
        self.assertEqual((done.returncode, done.stdout), (0, '0 of 1 problems differ; both refuse 1 more\n'))
        self.assertIn('broken.yand: both refuse it', done.stderr)

    def test_another_method_differs(self):
        done = self.compare('--method lbfgs')
        self.assertEqual(done.returncode, 1)
        self.assertRegex(done.stdout, r'valley.yand: .*iterations \d+ -> \d+')

    def test_a_misspelt_field_is_an_error(self):
        self.assertEqual(self.compare('', '--fields', 'itertions').returncode, 2)
