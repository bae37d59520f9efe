"""compile_each.py BUILD-FOLDER FILE...: has Clang parse each of these sources of lib/ and app/ on its own.

The build compiles many sources as one, and so does not notice a missing include.
"""
import json
import os
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tidy import ROOT

# Parsing these again for each source would take most of the time.
STANDARD = ['chrono', 'filesystem', 'map', 'memory', 'mutex', 'optional', 'ranges', 'span', 'thread', 'unordered_map']
PRECOMPILED = {'lib': ['Eigen/Core', 'fmt/format.h', *STANDARD], 'app': ['fmt/format.h', *STANDARD]}


def compiler_for(build: Path, folder: str) -> list[str]:
    """With the build's flags for that folder."""
    entries = json.loads((build / 'compile_commands.json').read_text())
    words = shlex.split(next(entry['command'] for entry in entries if entry['file'].startswith(f'{build}/{folder}/')))
    return ['clang++', *words[1:words.index('-o')], '-O0', '-Werror', '-Wno-unknown-warning-option', '-UFMT_HEADER_ONLY']


def all_compile(build: Path, folder: str, sources: list[Path]) -> bool:
    compiler = compiler_for(build, folder)
    header, compiled = build / f'{folder}.hpp', build / f'{folder}.pch'
    header.write_text(''.join(f'#include <{name}>\n' for name in PRECOMPILED[folder]))
    subprocess.run([*compiler, '-x', 'c++-header', '-fpch-instantiate-templates', header, '-o', compiled], check=True)
    # In a header, Clang puts off instantiating function templates. That saves a quarter, and the build does it.
    as_header = [*compiler, '-include-pch', str(compiled), '-x', 'c++-header', '-o', os.devnull]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        runs = pool.map(lambda source: subprocess.run([*as_header, source]), sources)
        return all([run.returncode == 0 for run in runs])


def main(build: Path, files: list[Path]) -> int:
    sources = {folder: [file for file in files if file.suffix == '.cpp' and file.is_relative_to(ROOT / folder)]
               for folder in PRECOMPILED}
    return int(not all([all_compile(build, folder, sources[folder]) for folder in sources if sources[folder]]))


if __name__ == '__main__':
    sys.exit(main(Path(sys.argv[1]).resolve(), [Path(name).resolve() for name in sys.argv[2:]]))
