"""Checks that includes run one way, and that no folder grows too large. Takes the project's root as its argument."""
import re
import sys
from collections import Counter
from pathlib import Path

MOST_SOURCES = 14
# Each folder, and the folders whose headers it may include, along with all that those may include.
# Any folder may include the public headers. The table lists a folder after those that it uses.
LAYERS: dict[str, list[str]] = {
    'lib/include/yand': [],
    'lib/src/support': ['lib/include/yand'],
    'lib/src/core': ['lib/src/support'],
    'lib/src/model': ['lib/src/support'],
    'lib/src/model/analysis': ['lib/src/model'],
    'lib/src/eval/symbolic': ['lib/src/model'],
    'lib/src/eval/kernels': ['lib/src/eval/symbolic'],
    'lib/src/eval': ['lib/src/eval/kernels', 'lib/src/model/analysis', 'lib/src/core'],
    'lib/src/eval/constraints': ['lib/src/eval'],
    'lib/src/io/common': ['lib/src/model/analysis'],
    'lib/src/io/table': ['lib/src/io/common'],
    'lib/src/io/nl': ['lib/src/io/common'],
    'lib/src/io/text/loops': ['lib/src/io/common'],
    'lib/src/io/text/parsing': ['lib/src/io/common'],
    'lib/src/io/text': ['lib/src/io/table', 'lib/src/io/text/loops', 'lib/src/io/text/parsing'],
    'lib/src/io/text/writing': ['lib/src/io/text'],
    'lib/src/io/json': ['lib/src/io/text/writing'],
    'lib/src/io': ['lib/src/io/json', 'lib/src/io/nl'],
    'lib/src/linalg/dense': ['lib/src/core'],
    'lib/src/linalg/sparse': ['lib/src/core'],
    'lib/src/linalg/krylov': ['lib/src/linalg/dense'],
    'lib/src/qp': ['lib/src/linalg/sparse', 'lib/src/linalg/dense'],
    'lib/src/feasible': ['lib/src/qp'],
    'lib/src/newton': ['lib/src/feasible', 'lib/src/linalg/krylov'],
    'lib/src/direction': ['lib/src/newton'],
    'lib/src/search': ['lib/src/feasible'],
    'lib/src/methods/common': ['lib/src/direction', 'lib/src/search'],
    'lib/src/methods/wrappers': ['lib/src/methods/common'],
    'lib/src/methods/yand': ['lib/src/methods/wrappers'],
    'lib/src/methods/classical': ['lib/src/methods/common'],
    'lib/src/methods': ['lib/src/methods/yand', 'lib/src/methods/classical'],
    'lib/src/verdict/probes': ['lib/src/methods/common'],
    'lib/src/verdict/polynomial': ['lib/src/verdict/probes', 'lib/src/model/analysis'],
    'lib/src/verdict': ['lib/src/verdict/polynomial'],
    'lib/src/nonlinear/newton': ['lib/src/eval/constraints', 'lib/src/qp'],
    'lib/src/nonlinear/steps': ['lib/src/nonlinear/newton'],
    'lib/src/nonlinear/verdict': ['lib/src/nonlinear/steps', 'lib/src/verdict'],
    'lib/src/nonlinear': ['lib/src/nonlinear/verdict'],
    'lib/src/solver': ['lib/src/nonlinear', 'lib/src/methods'],
    'lib/src/global/form': ['lib/src/model/analysis', 'lib/src/linalg/sparse'],
    'lib/src/global/sdp': ['lib/src/global/form'],
    'lib/src/global/sos': ['lib/src/global/sdp'],
    'lib/src/global/tree': ['lib/src/global/sos'],
    'lib/src/global': ['lib/src/global/tree', 'lib/src/io/json'],
    'lib/src/fit/model': ['lib/src/io', 'lib/src/eval/constraints'],
    'lib/src/fit/statistics': ['lib/src/fit/model', 'lib/src/linalg/dense'],
    'lib/src/fit/search': ['lib/src/fit/statistics'],
    'lib/src/fit/reading': ['lib/src/fit/model'],
    'lib/src/fit/inference': ['lib/src/fit/search'],
    'lib/src/fit': ['lib/src/fit/inference', 'lib/src/fit/reading'],
    'app/output': ['lib/src/fit/model', 'lib/src/global'],
    'app/cli': ['app/output'],
    'app/plot': ['app/output'],
    'app/sweep': ['app/cli', 'app/plot'],
    'app/commands': ['app/sweep'],
    'app': ['app/commands'],
}
INCLUDE_ROOTS = ['lib/include', 'lib/src', 'app']
INCLUDE = re.compile(r'\s*#\s*include\s*["<]([^">]+)[">]')


def visible_folders() -> dict[str, set[str]]:
    """A cycle in the table is a KeyError here."""
    visible: dict[str, set[str]] = {}
    for folder, below in LAYERS.items():
        visible[folder] = {folder}.union(*(visible[other] for other in below))
    return visible


def include_faults(root: Path, file: Path, allowed: set[str]) -> list[str]:
    faults = []
    for number, line in enumerate(file.read_text(encoding='utf-8').splitlines(), 1):
        match = INCLUDE.match(line)
        if not match:
            continue
        places = (place / match[1] for place in (file.parent, *(root / name for name in INCLUDE_ROOTS)))
        header = next((place.resolve() for place in places if place.is_file()), None)
        if header and header.is_relative_to(root) and header.parent.relative_to(root).as_posix() not in allowed:
            faults.append(f'{file.relative_to(root)}:{number}: {match[1]} is not in a layer below this file')
    return faults


def find_faults(root: Path) -> list[str]:
    visible = visible_folders()
    faults = []
    sources: Counter[str] = Counter()
    for file in sorted(path for top in ('app', 'lib', 'tests', 'scripts') for path in (root / top).rglob('*.[ch]pp')):
        folder = file.parent.relative_to(root).as_posix()
        sources[folder] += file.suffix == '.cpp'
        if folder in visible:
            faults += include_faults(root, file, visible[folder])
        elif folder.startswith(('app', 'lib')):
            faults.append(f'{file.relative_to(root)}: its folder is not among the layers in scripts/check_layers.py')
    return faults + [f'{folder}: {count} source files are more than {MOST_SOURCES}; split the folder'
                     for folder, count in sources.items() if count > MOST_SOURCES]


if __name__ == '__main__':
    sys.exit('\n'.join(find_faults(Path(sys.argv[1]).resolve())) or 0)
