import json

import jsonschema
import pytest
import yaml
from support import ROOT, load, results_of

from obsinv import InputError
from obsinv.research.studies import config
from obsinv.research.studies.schema import json_schema


def study(*lines, lifetime="uniform"):
    return "\n    ".join(["studies:\n  mine:", f"lifetime: {lifetime}", "ranges: [I1]", *lines]) + "\n"


def table(keys, name="errors"):
    return study("tables:", f"  {name}: {{{keys}}}")


PERIODIC = ("model: periodic", "demand: {pmf: {1: 1}}")
BOMB = f"a0: &a0 [{'x' * 200}]\n" + "".join(f"a{n}: &a{n} [{f'*a{n - 1}, ' * 9}]\n" for n in range(1, 9))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("sead: 1", ["line 1", "Did you mean 'seed'"]),
        (study("sampels: 3"), ["line 5", "studies.mine.sampels", "Did you mean 'samples'"]),
        (study("samples: 3", "samples: 4"), ["line 6", "'samples' is repeated", "line 5"]),
        (study().replace("I1", "I11"), ["line 4", "unknown range 'I11'", "Did you mean 'I1'"]),
        ("run: [exampel1]", ["run.0", "Did you mean 'example1'"]),
        ("run: example1", ["must be a list"]),
        ("ranges:\n  I1: {horizon: [9, 2]}", ["line 2", "ranges.I1.horizon", "reversed"]),
        ("ranges: {I1: {unit_cost: .nan}}", ["ranges.I1.unit_cost", "got nan"]),
        ("ranges: {I1: {unit_cost: [1, 2, 3]}}", ["[low, high]"]),
        ("ranges: {I1: {setup_cost: [0, 2]}}", ["ranges.I1.setup_cost", "above 0"]),
        ("ranges: {I1: {horizon: 1e7}}", ["limit of 10,000,000"]),
        ("ranges: {I1: {stock: 3}}", ["ranges.I1.stock", "starts with no stock"]),
        (study("samples: 1e5", "replicates: 1e5"), ["limit of 100,000,000"]),
        (study("samples: true"), ["whole number", "True"]),
        (study("n: [1, 1]"), ["1 is repeated"]),
        (study("n: []"), ["cannot be empty"]),
        (study("model: periodc"), ["Did you mean 'periodic'"]),
        (study("parameters: {lead_time: 1}"), ["parameters.lead_time", "does not apply"]),
        (study("parameters: {unit_cost: {by_period: [1]}}"), ["by_period is for"]),
        (study("instances: items.csv"), ["either ranges or instances"]),
        (study(*PERIODIC), ["backlog_cost is missing"]),
        (study(*PERIODIC, "n: [1]"), ["has no n"]),
        (
            study(*PERIODIC, "parameters: {backlog_cost: 9, horizon: [1, 2.5]}"),
            ["parameters.horizon", "whole"],
        ),
        (study("model: periodic", "demand: {pmf: {1: 0.5}}"), ["demand.pmf", "sum to 0.5"]),
        (study(lifetime="unifrom"), ["line 3", "Did you mean 'uniform'"]),
        (study(lifetime="{family: weibul}"), ["Did you mean 'weibull'", "or a name in scipy.stats"]),
        (study(lifetime="{family: weibull_min, params: {k: 2}}"), ["params.k", "Valid: c, loc, scale"]),
        (study(lifetime="{family: weibull_min, params: {c: [-1, 2]}}"), ["invalid parameters"]),
        (study(lifetime="{family: gamma, params: {mean: 2}}"), ["needs the parameter 'sd'"]),
        (study(lifetime="{family: poisson, params: {mean: 2}}"), ["discrete"]),
        (study(lifetime="{survival: {1: 0.2, 2: 0.5}}"), ["lifetime.survival", "cannot rise"]),
        (study(lifetime="{survival: {1: 0.2, 1.0: 0.1}}"), ["repeated"]),
        (study().replace("mine", "paper"), ["not 'paper'"]),
        (study().replace("mine", "../up"), ["a folder's"]),
        (study("parameters: {unit_cost: 5%}"), ["parameters.unit_cost", "no share"]),
        (study("parameters: {unit_cost: {log: [0, 5]}}"), ["above 0"]),
        (study("parameters: {holding_cost: 1, holding_rate: 2%}"), ["not both"]),
        (study("sweep: {capcity: [1]}"), ["sweep.capcity", "Did you mean 'capacity'"]),
        (study("sweep: {age: [1, 1]}"), ["sweep.age.1", "repeated"]),
        (study("sweep: {age: [1, -1]}"), ["sweep.age.1", "got -1"]),
        (study("sweep: {age: []}"), ["a factor is a list"]),
        (study("sweep: {setup_cost: [1, 0]}"), ["sweep.setup_cost", "above 0", "at setup_cost 0"]),
        (study("sweep: {lifetime: {a: {}}}"), ["another name"]),
        (study("sweep: {risk: {a: {lifetme: uniform}}}"), ["sweep.risk.a", "Did you mean 'lifetime'"]),
        (study("sweep: {age: [1], risk: {a: {parameters: {age: 2}}}}"), ["both set age"]),
        (study("samples: 1e7", f"sweep: {{age: {list(range(11))}}}"), ["110,000,000 instances"]),
        (study("policies: [ignor]"), ["Did you mean 'ignore'"]),
        (study("policies: [rules.py:f]"), ["policies.0", "no 'rules.py'"]),
        (study(lifetime="{observed: [2, 0]}"), ["line 3", "observed.1", "above 0"]),
        (study(lifetime="{observed: []}"), ["line 3", "cannot be empty"]),
        (
            study(lifetime="{observed: [2], family: expon}"),
            ["line 3", "either family or survival or observed"],
        ),
        (study("parameters: {horizon: {uniform: [9, 2]}}"), ["line 5", "reversed"]),
        (
            study(*PERIODIC, "parameters: {backlog_cost: 9, horizon: {uniform: [1, 9]}}"),
            ["line 7", "parameters.horizon", "whole here"],
        ),
        (study("settings: a.yaml"), ["goes with an item table"]),
        (study(lifetime="{drops: {3: 120%}}"), ["lifetime.drops", "at most 1"]),
        (study(lifetime="{mixture: {a: {family: gamma, params: {mean: 2}}}}"), ["needs the parameter 'sd'"]),
        (
            study("model: periodic", "demand: {states: {a: {pmf: {1: 1}}}, transitions: {a: {b: 0.1}}}"),
            ["demand.transitions", "unknown state 'b'"],
        ),
        ("style: journal.mplstyle", ["line 1", "style", "no 'journal.mplstyle'"]),
        (study("needs: [mine.yaml, lives.csv]"), ["line 5", "needs.1", "no 'lives.csv'"]),
        (study("needs: [~nobody_at_all/x]"), ["needs.0", "there is no"]),
        (study("needs: lives.csv"), ["needs", "must be a list"]),
        (table("rows: [n], value: mean_deviaton"), ["line 6", "errors.value", "mean 'mean_deviation'"]),
        (table("rows: [n], columns: [rnge], value: instances"), ["columns.0", "Did you mean 'range'"]),
        (table("rows: [n], columns: [n], value: instances"), ["columns.0", "among the rows"]),
        (table("rows: [], value: instances"), ["errors.rows", "cannot be empty"]),
        (table("rows: n"), ["line 6", "value is missing"]),
        (table("rows: n, value: instances", name="../up"), ["line 6", "a file's"]),
        (table("rows: n, value: instances", name="Summary"), ["line 6", "already writes summary"]),
        ("a: [1", ["not valid YAML"]),
        ("- 1", ["keys with values"]),
        (BOMB, ["limit of 1 MB"]),
        ("a: &a [*a]", ["limit of 1 MB"]),
    ],
)
def test_a_fault_is_given_with_its_place_and_cause(tmp_path, text, words):
    with pytest.raises(InputError) as failure:
        load(tmp_path, text)
    assert all(word in str(failure.value) for word in ["mine.yaml", *words]), failure.value


def test_a_file_is_merged_over_the_paper_s_and_exponents_are_numbers(tmp_path):
    studies = load(tmp_path, "ranges: {I1: {holding_cost: 1e-3}}\n" + study("n: [4, 2]"))
    assert list(studies) == ["example1", "example2", "mine"]
    assert studies["mine"].n == [2, 4]
    assert studies["mine"].ranges["I1"].items() >= {"holding_cost": 0.001, "horizon": [1, 10]}.items()


def test_a_parameter_inherited_over_a_range_s_is_noted_and_null_clears_it(tmp_path):
    text = (
        "run: [example2]\nranges: {mine: {horizon: 8, setup_cost: 20, unit_cost: 6, holding_cost: 2}}\n"
        "studies: {example2: {lifetime: deterministic, ranges: [mine], samples: 1, replicates: 1, "
        "parameters: {}}}"
    )
    load(tmp_path, text)
    (note,) = config.load([ROOT / "config/config.yaml", tmp_path / "mine.yaml"]).document.notes
    assert "holding_cost: 0 from config.yaml" in note and "holding_cost: null" in note
    cleared = load(tmp_path, text.replace("parameters: {}", "parameters: {holding_cost: null}"))["example2"]
    assert results_of(cleared).optimal_cost[0] == 2 * 20 + 6 * 8 + 2 * 8**2 / 4


def test_names_that_yaml_might_take_for_something_else_stay_names(tmp_path):
    ranges = "ranges:\n  no: &r {horizon: 1, setup_cost: 1, unit_cost: 1, holding_cost: 1}\n  007: {<<: *r}\n"
    assert list(load(tmp_path, ranges + study().replace("I1", "no, 007"))["mine"].ranges) == ["007", "no"]


def test_the_order_of_a_config_changes_nothing(tmp_path):
    one = study("parameters: {age: 1, unit_cost: 2}", lifetime="{family: norm, params: {loc: 4, scale: 2}}")
    other = study("parameters: {unit_cost: 2, age: 1}", lifetime="{params: {scale: 2, loc: 4}, family: norm}")
    texts = one.replace("I1", "I1, I2"), other.replace("I1", "I2, I1")
    assert len({load(tmp_path, text)["mine"].to_json() for text in texts}) == 1


def test_the_command_line_overrides_the_files():
    settings = config.load(
        [ROOT / "config/config.yaml"], {"run": ["example2"], "studies": {"example2": {"samples": "3"}}}
    )
    assert [(name, study.samples) for name, study in settings.studies.items()] == [("example2", 3)]


def test_files_are_found_beside_the_config_and_tables_stay_out_of_the_study(tmp_path):
    for name in ("journal.mplstyle", "lives.csv"):
        (tmp_path / name).touch()
    plain = load(tmp_path, study("needs: [lives.csv]"))["mine"]
    pivot = "tables: {errors: {rows: n, columns: [range], value: mean_ignore_excess_high}}"
    load(tmp_path, "style: journal.mplstyle\n" + study("needs: [lives.csv]", pivot))
    loaded = config.load([ROOT / "config/config.yaml", tmp_path / "mine.yaml"])
    assert loaded.style == str(tmp_path / "journal.mplstyle")
    assert loaded.studies["mine"] == plain and plain.needs == [str(tmp_path / "lives.csv")]
    assert loaded.tables["mine"]["errors"].rows == ["n"] and loaded.tables["example1"] == {}


def test_an_outer_workflow_may_have_keys_of_its_own():
    files, outer = [ROOT / "config/config.yaml"], {"genome": {"build": 38}, "sead": 1, "run": ["example2"]}
    loaded = config.load(files, outer, foreign_keys=True)
    assert list(loaded.studies) == ["example2"] and "genome" in outer
    assert loaded.document.notes == ["--config: obsinv ignores the key 'sead'. Its own is 'seed'"]
    with pytest.raises(InputError, match="unknown key 'genome'"):
        config.load(files, outer)


def test_the_shipped_schema_is_current_and_fits_the_shipped_configs():
    assert (ROOT / "config/schema.json").read_text() == json_schema(), "run make schema"
    validator = jsonschema.Draft202012Validator(json.loads(json_schema()))
    for path in (ROOT / "config/config.yaml", *ROOT.glob("config/examples/*.yaml")):
        validator.validate(json.loads(json.dumps(yaml.safe_load(path.read_text()))))
    assert not validator.is_valid({"ranges": {"I1": {"discount": 2}}})
