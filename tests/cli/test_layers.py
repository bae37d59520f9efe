"""The check of the source tree's layers must catch what it is there for."""
import sys

from harness import ROOT, CliTest

CHECK = [sys.executable, str(ROOT / 'scripts' / 'check_layers.py')]


class Layers(CliTest):
    def faults_of(self, files, code=1):
        for name, text in files.items():
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            self.put(name, text)
        return self.call([*CHECK, '.'], code=code).stderr

    def test_an_include_may_only_point_down(self):
        self.faults_of({'lib/src/core/low.hpp': '', 'lib/src/solver/high.hpp': '#include "core/low.hpp"'}, code=0)
        for spelling in ('"solver/high.hpp"', '<solver/high.hpp>', '"../solver/high.hpp"'):
            self.assertIn('low.hpp:2:', self.faults_of({'lib/src/core/low.hpp': f'\n#include {spelling}'}))

    def test_a_new_folder_needs_a_place(self):
        self.assertIn('not among the layers', self.faults_of({'lib/src/new/a.cpp': ''}))

    def test_a_folder_holds_fourteen_sources(self):
        self.faults_of({f'lib/src/core/{k}.cpp': '' for k in range(14)}, code=0)
        self.assertIn('15 source files', self.faults_of({'lib/src/core/more.cpp': ''}))
