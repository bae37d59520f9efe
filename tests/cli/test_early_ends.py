"""What a command leaves behind when it is refused or interrupted."""
import json
import os
import signal

from harness import DECAY, ROSENBROCK, CliTest


class EarlyEnds(CliTest):
    def test_bad_input_is_json_too(self):
        for words in (['solve', '-e', '(x - "1'], ['solve', 'absent'], ['solve', ROSENBROCK, '--bogus'], ['check', '-e', ''],
                      ['direction', ROSENBROCK, '--at', '1,2,3'], ['fit', DECAY[0], 'nothing ~ a']):
            done = self.yand(*words, '--json', code=2)
            self.assertEqual(json.loads(done.stdout), {'status': 'error', 'message': done.stderr[:-1]})
        self.assertEqual(self.yand('solve', '--', '--json', code=2).stdout, '')

    def has_unfinished_file(self):
        try:
            return any(path.stat().st_size > 0 for path in self.folder.glob('.yand-*'))
        except FileNotFoundError:
            return False

    def test_an_interrupted_convert_leaves_no_file(self):
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            self.put('out.yand', 'old')
            process = self.start('convert', '-e', 'var x[1..5e5] minimize sum(i = 1..5e5, sin(x[i] - i/7))', '-o', 'out.yand',
                                 preexec_fn=lambda: signal.signal(number, signal.SIG_DFL))
            while not self.has_unfinished_file():
                self.assertIsNone(process.poll())
            process.send_signal(number)
            self.assertEqual(process.wait(), -number)
            self.assertEqual(os.listdir(self.folder), ['out.yand'])
            self.assertEqual(self.read('out.yand'), 'old')
