"""The framework's import cycles stay small. import-linter holds its layers."""

import grimp
import numpy as np
from scipy.sparse.csgraph import connected_components


def test_no_import_cycle_has_more_than_four_modules():
    graph = grimp.build_graph("windrel", cache_dir=None)  # with imports in functions and those for type checkers
    modules = np.array(sorted(graph.modules))
    imports = [[graph.direct_import_exists(importer=a, imported=b) for b in modules.tolist()] for a in modules.tolist()]
    _, cycle = connected_components(np.array(imports), connection="strong")
    assert len(largest := modules[cycle == np.bincount(cycle).argmax()]) <= 4, largest
