"""tidy.py BUILD-FOLDER [FILE...]: runs clang-tidy on these C++ files, or on all.

Most of clang-tidy's time goes into Eigen and the other libraries' headers. Version 22 only parses those, and is three
times as fast as 14. The files that the build compiles as one are checked as one too, without those that were not asked
for. A header is checked through a source that includes it.
"""
import json
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
INCLUDE = re.compile(r'^#include "([^"]+)"', re.MULTILINE)
HEADERS = [header for top in ('app', 'lib', 'tests', 'scripts') for header in (ROOT / top).rglob('*.hpp')]
# This build does not compile these. For a file that it does not know, clang-tidy borrows the flags of one nearby.
UNBUILT = ['tests/fuzz/libfuzzer.cpp', 'tests/package/consumer.cpp']


@cache
def included_by(file: Path) -> list[Path]:
    places = [file.parent, *(ROOT / name for name in ('lib/src', 'lib/include', 'app', 'tests/unit', 'scripts/benchmark'))]
    candidates = (place / name for name in INCLUDE.findall(file.read_text(encoding='utf-8')) for place in places)
    return list(dict.fromkeys(candidate.resolve() for candidate in candidates if candidate.is_file()))


def translation_units(build: Path) -> dict[Path, list[Path]]:
    """Each with the sources that it holds."""
    files = [Path(entry['file']) for entry in json.loads((build / 'compile_commands.json').read_text())]
    files += [ROOT / name for name in UNBUILT]
    return {file: included_by(file) if file.parent.name == 'Unity' else [file] for file in files}


def source_for(file: Path, sources: list[Path], wanted: set[Path]) -> Path:
    """For a header, a source that is checked anyway if possible, or else its namesake."""
    includers = {file}
    while not (found := [source for source in sources if source in includers]):
        wider = includers | {other for other in (*sources, *HEADERS) if includers.intersection(included_by(other))}
        if wider == includers:
            sys.exit(f'{file.relative_to(ROOT)} is in no translation unit')
        includers = wider
    return min(found, key=lambda source: (source not in wanted, source.stem != file.stem))


def check(build: Path, unit: Path, members: list[Path]) -> bool:
    if members != [unit]:
        unit = unit.with_stem(f'{unit.stem}_part')
        unit.write_text(''.join(f'#include "{member}"\n' for member in members))
    done = subprocess.run(['clang-tidy-22', '-p', build, '--quiet', f'--config-file={ROOT}/.clang-tidy',
                           '--extra-arg=-Wno-unknown-warning-option', '--extra-arg=-fno-caret-diagnostics',
                           '--extra-arg=-Wno-deprecated-declarations',  # GCC 12's stable_sort sets this off
                           '--extra-arg=-UFMT_HEADER_ONLY',  # which leaves less of fmt to parse
                           f'--extra-arg=-I{ROOT}/lib/src', unit], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    print(done.stdout, end='', flush=True)
    return done.returncode == 0


def main(build: Path, files: list[Path]) -> int:
    units = translation_units(build)
    sources = [source for members in units.values() for source in members]
    wanted = set(files or sources)
    for file in files:
        wanted.add(source_for(file, sources, wanted))
    chosen = {unit: [member for member in members if member in wanted] for unit, members in units.items()}
    # The largest go first, so that the cores finish together.
    order = sorted((unit for unit in chosen if chosen[unit]), key=lambda unit: -len(chosen[unit]))
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return int(not all(list(pool.map(lambda unit: check(build, unit, chosen[unit]), order))))


if __name__ == '__main__':
    sys.exit(main(Path(sys.argv[1]).resolve(), [Path(name).resolve() for name in sys.argv[2:]]))
