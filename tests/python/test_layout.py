"""The rules of docs/architecture.md for what may know of what."""

import graphlib
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PROBLEMS = sorted(path.parent.name for path in ROOT.glob("problems/*/Cargo.toml") if path.parent.name != "list")
SOURCES = [ROOT / "src", *ROOT.glob("[cpw]*/src"), *ROOT.glob("common/*/src"), *ROOT.glob("problems/*/src")]


def paths(tree):
    """Each path in a `use`, such as `a::{b, c::{d, e}}`."""
    while inner := re.search(r"([\w:]*)\{([^{}]*)\}", tree):
        names = [inner[1] + name.strip() for name in inner[2].split(",") if name.strip()]
        tree = tree.replace(inner[0], ",".join(names), 1)
    return [path.split(" as ")[0].strip() for path in tree.split(",")]


def imports(source):
    """By module of one crate: the others that it names. A re-export counts, and tests do not."""
    files = {
        tuple(
            part for part in path.relative_to(source).with_suffix("").parts if part not in ("mod", "lib", "main")
        ): path
        for path in source.rglob("*.rs")
        if path.stem != "tests"
    }
    graph = {}
    for module, path in files.items():
        text = path.read_text().split("#[cfg(test)]\nmod tests {")[0]
        text = re.sub(r"//.*|\$crate", "", text)
        named = [one for tree in re.findall(r"\buse ([^;]+);", text) for one in paths(tree)]
        named += re.findall(r"(?<![\w:])\w+(?:::\w+)+", re.sub(r"\buse [^;]+;", "", text))
        graph[module] = set()
        for first, *rest in (name.split("::") for name in named):
            target = {"crate": (), "super": module[:-1]}.get(first, (*module, first))
            # An exported macro lives at the root, wherever it is written.
            if target in files and rest != ["require"]:
                while rest and (*target, rest[0]) in files:
                    target = (*target, rest.pop(0))
                graph[module].add(target)
        graph[module].discard(module)
    return graph


@pytest.mark.parametrize("source", SOURCES, ids=lambda source: str(source.relative_to(ROOT)))
def test_no_modules_import_each_other_in_a_circle(source):
    graphlib.TopologicalSorter(imports(source)).prepare()


def test_a_circle_is_found(tmp_path):
    (tmp_path / "a").mkdir()
    files = {"lib.rs": "mod a;", "a/mod.rs": "pub use b::{B, C};", "a/b.rs": "fn f() { crate::c::g() }"}
    for name, text in (files | {"c.rs": "use crate::{a::B, other};"}).items():
        (tmp_path / name).write_text(text)
    with pytest.raises(graphlib.CycleError):
        graphlib.TopologicalSorter(imports(tmp_path)).prepare()


@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_problem_has_its_six_parts_and_its_checker_knows_only_the_model(problem):
    graph = imports(ROOT / "problems" / problem / "src")
    assert {module[0] for module in graph if module} == {"model", "files", "solve", "tasks", "check", "report"}
    allowed = {"model": {"model"}, "check": {"check", "model"}, "tasks": {"tasks", "model"}}
    for module, used in graph.items():
        if module and module[0] in allowed:
            assert {other[0] for other in used} <= allowed[module[0]], module


def test_only_the_list_names_the_problems():
    assert len(PROBLEMS) >= 5
    named = re.compile(rf"""(umlauf[-_]|["`])({"|".join(PROBLEMS)})\b""")
    for folder in ["common", "coordinator", "proto", "worker", "src"]:
        for path in (ROOT / folder).rglob("*"):
            if path.suffix in (".rs", ".toml", ".proto"):
                # The command line's help may give one as an example.
                assert not named.search(re.sub(r"examples\(.*", "", path.read_text())), path
