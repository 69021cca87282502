"""The layout that docs/contributing.md describes."""

import ast
import doctest
import inspect
import re
from graphlib import TopologicalSorter

import pytest
from support import ROOT

import obsinv
from obsinv.models.parameters import PARAMETERS, REQUIRED


def imports_of(path):
    """Every name that might be an imported module, inside functions too."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (node.module, *(f"{node.module}.{alias.name}" for alias in node.names))


MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "obsinv").rglob("*.py")
}
del MODULES["obsinv"]  # it only gathers the public names
IMPORTS = {
    name: {other for other in imports_of(path) if other in MODULES} - {name} for name, path in MODULES.items()
}
# A room may import from itself and from those on lower floors.
FLOORS = [
    ["__main__"],
    ["cli"],
    ["commands"],
    ["running"],
    ["research"],
    ["planner"],
    ["items", "forecast"],
    ["models.steady", "files"],
    ["models.periodic"],
    ["models.distributions"],
    ["models"],
    ["errors"],
]


def room_of(module):
    rooms = [(room, floor) for floor, rooms in enumerate(FLOORS) for room in rooms]
    return next((room, floor) for room, floor in rooms if f"{module}.".startswith(f"obsinv.{room}."))


def test_imports_run_one_way():
    for module, imported in IMPORTS.items():
        room, floor = room_of(module)
        for other_room, other_floor in map(room_of, imported):
            assert other_room == room or other_floor > floor, f"{module} imports from {other_room}"
            assert room != "files" or not other_room.startswith("models"), f"{module} knows a model"


def test_no_import_goes_round_in_a_circle():
    assert len(list(TopologicalSorter(IMPORTS).static_order())) == len(MODULES)


def test_planning_needs_nothing_of_the_research_wing():
    reached = ["obsinv.commands.plan"]
    for module in reached:
        reached += IMPORTS[module] - set(reached)
    assert len(reached) > 30 and not [module for module in reached if module.startswith("obsinv.research")]


def test_no_module_uses_another_s_private_names():
    trees = {name: ast.parse(path.read_text(encoding="utf-8")) for name, path in MODULES.items()}

    def defined(tree):
        names = {getattr(node, "name", None) for node in ast.walk(tree)}
        stored = [node for node in ast.walk(tree) if isinstance(getattr(node, "ctx", None), ast.Store)]
        return names | {getattr(node, "id", None) or getattr(node, "attr", None) for node in stored}

    ours = {
        name
        for tree in trees.values()
        for name in defined(tree)
        if name and re.fullmatch(r"_[a-zA-Z]\w*", name)
    }
    for module, tree in trees.items():
        used = {node.attr for node in ast.walk(tree) if isinstance(node, ast.Attribute)}
        used |= {node.name for node in ast.walk(tree) if isinstance(node, ast.alias)} & ours
        own = defined(tree) - {node.name for node in ast.walk(tree) if isinstance(node, ast.alias)}
        assert not used & ours - own, module


def test_the_docs_list_every_parameter_with_its_default_and_meaning():
    page = (ROOT / "docs/config.md").read_text(encoding="utf-8")
    rows = re.findall(
        r"^\| `(\w+)` \|(.*?)\|.*?\| (.*) \|$", page.partition("## Parameters")[2].partition("\n## ")[0], re.M
    )
    assert [name for name, _, _ in rows] == list(PARAMETERS)
    for (_, default, meaning), record in zip(rows, PARAMETERS.values(), strict=True):
        assert default.strip(" `") == ("" if record.default is REQUIRED else str(record.default).lower())
        assert meaning.startswith(record.meaning)


@pytest.mark.parametrize("model", [obsinv.PeriodicModel, obsinv.ContinuousModel, obsinv.Lifetime])
def test_a_model_s_arguments_have_the_records_defaults_and_a_line_of_help(model):
    for name, argument in inspect.signature(model).parameters.items():
        assert f"{name}: " in model.__doc__
        if name in PARAMETERS:
            assert PARAMETERS[name].default == (
                REQUIRED if argument.default is argument.empty else argument.default
            )


@pytest.mark.parametrize("name", ["PeriodicModel", "ContinuousModel", "Lifetime", "MarkovDemand"])
def test_the_examples_in_help_print_what_is_shown(name):
    example, *_ = doctest.DocTestFinder(recurse=False).find(getattr(obsinv, name))
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted and not outcome.failed


@pytest.mark.parametrize("kind", ["continuous", "periodic", "poisson"])
def test_a_study_of_ranges_needs_nothing_of_the_planner(kind):
    steps = ["config", "dry_run", "instances", "results", "store", "summary", f"kinds.{kind}"]
    reached = [f"obsinv.research.studies.{step}" for step in steps]
    for module in reached:
        reached += IMPORTS[module] - set(reached)
    assert not [module for module in reached if module.startswith(("obsinv.planner", "obsinv.forecast"))]
