"""The modules include only what the table in docs/developing/architecture.md allows."""

import re

import pytest
from direct import SOURCE

ROW = re.compile(r"^\| `(\w+)` \|[^|]*\|([^|]*)\|$", re.MULTILINE)
INCLUDE = re.compile(r'^\s*#\s*(?:include|define HWY_TARGET_INCLUDE)\s*["<]([^">]+)', re.MULTILINE)


def allowed():
    table = (
        (SOURCE / "docs/developing/architecture.md")
        .read_text()
        .split("## Modules")[1]
        .split("\n## ")[0]
    )
    return {module: set(re.findall(r"\w+", others)) for module, others in ROW.findall(table)}


def sources():
    """Each file's module and text."""
    found = {}
    for folder in ("src", "python/core", "include"):
        for path in (SOURCE / folder).rglob("*.[ch]pp"):
            parts = path.relative_to(SOURCE).parts
            found["/".join(parts)] = (parts[1 if folder == "src" else 0], path.read_text())
    return found


def breaches(files):
    """A public header may include no module, and any module may include a public header."""
    rules = allowed()
    modules = {path.name for path in (SOURCE / "src").iterdir()}
    return [
        f"{name} includes {header}"
        for name, (module, text) in files.items()
        for header in INCLUDE.findall(text)
        if header.split("/")[0] in {*modules, ".."} - {module, *rules.get(module, ())}
    ]


def test_no_module_includes_one_that_it_may_not():
    assert breaches(sources()) == []


def test_the_table_has_every_module_below_those_that_it_includes():
    rules = allowed()
    assert set(rules) == {module for module, _ in sources().values()} - {"include"}
    for position, others in enumerate(rules.values()):
        assert others <= set(list(rules)[:position]) - {"cli"}


@pytest.mark.parametrize(
    ("module", "line"),
    [
        ("fft", '#include "fields/layers/layer.hpp"'),
        ("sums", "#  include <statistics/statistic.hpp>"),
        ("python", '#include "cli/flags.hpp"'),
        ("core", '#include "../run/engine.hpp"'),
        ("include", '#include "core/box.hpp"'),
    ],
)
def test_a_breach_is_found(module, line):
    assert len(breaches({"new.cpp": (module, f'#include "skypoles/core/vec3.hpp"\n{line}\n')})) == 1
