"""pg.learned, against XGBoost and ONNX Runtime."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import onnx
import onnx_models as models
import pytest
import xgboost
from conftest import PERIGEE, ROOT, perigee
from mappings import called, learned, onnxruntime, refusal
from onnx_models import Type, value
from running import counts, generated, only, photons, reproducible, run, script, values

xgboost.set_config(nthread=1)  # its threads spin, and tests run side by side


def table(count, seed, categorical=False):
    """Four features with gaps; the last is a category, or else has few values and so ties."""
    rng = np.random.default_rng(seed)
    rows = rng.normal(size=(count, 4))
    rows[:, 3] = rng.integers(0, 40 if categorical else 5, count)
    rows[rng.random(rows.shape) < 0.1] = np.nan
    return rows


def trained(path="model.json", rounds=8, categorical=False, n_targets=1, **settings):
    rows, objective = table(400, 1, categorical), settings.get("objective", "")
    truth = np.nan_to_num(rows[:, 0] * rows[:, 1] + np.sin(rows[:, 3] * 2), nan=0.7)
    labels = np.exp(truth / 3)
    if objective.startswith(("binary", "rank", "multi")) or objective == "reg:logistic":
        labels = np.digitize(truth, [0.3, 1][: settings.get("num_class", 2) - 1])
    labels = np.column_stack([np.roll(labels, k) + k for k in range(n_targets)])
    types = ["q", "q", "q", "c" if categorical else "q"]
    data = xgboost.DMatrix(rows, labels, feature_types=types, enable_categorical=True)
    if objective == "survival:aft":
        data.set_info(label_lower_bound=labels.ravel(), label_upper_bound=labels.ravel() * 2)
    booster = xgboost.train(settings, data, rounds)
    booster.save_model(path)
    return booster


def edited(path, change):
    model = json.loads(Path(path).read_text())
    change(model["learner"])
    Path(path).write_text(json.dumps(model))
    return path


OBJECTIVES = """binary:logistic binary:logitraw binary:hinge reg:squarederror reg:squaredlogerror
    reg:logistic reg:pseudohubererror reg:absoluteerror reg:gamma reg:tweedie count:poisson
    survival:cox survival:aft rank:pairwise rank:ndcg rank:map""".split()
FORESTS = [
    *({"objective": objective} for objective in OBJECTIVES),
    {"objective": "reg:quantileerror", "quantile_alpha": 0.8},
    {"objective": "multi:softprob", "num_class": 3, "num_parallel_tree": 2, "subsample": 0.7},
    {"objective": "multi:softmax", "num_class": 3},
    {"objective": "multi:softprob", "num_class": 3, "multi_strategy": "multi_output_tree"},
    {"n_targets": 3},
    {"n_targets": 2, "multi_strategy": "multi_output_tree"},
    {"objective": "binary:logistic", "booster": "dart", "rate_drop": 0.4, "base_score": 0.2},
    {"categorical": True},
    {"categorical": True, "max_cat_to_onehot": 100},
    {"grow_policy": "lossguide", "max_depth": 0, "max_leaves": 150, "min_child_weight": 0},
    {"tree_method": "exact", "gamma": 0.5},  # whose pruning leaves dead nodes in the file
    {"rounds": 0},
]


@pytest.mark.slow
def test_trees_give_what_xgboost_does():
    jobs, wanted = [], []
    for number, settings in enumerate(FORESTS):
        rows = table(150, 2, settings.get("categorical"))
        rows[:6, 3] = [-1, -0.5, 2.5, 1000, 1e9, -0.0]
        rows[6:8, 0] = [np.inf, -np.inf]
        rows = np.vstack([rows, table(400, 1, settings.get("categorical"))[:100]])  # on the splits
        predicted = trained(f"{number}.json", **settings).inplace_predict(rows)
        for index, column in enumerate(predicted.reshape(len(rows), -1).T, 1):
            jobs.append(("learned", [f"{number}.json", {"index": index}], rows))
            wanted.append(column)
    found, warnings = called(jobs)
    assert warnings == "" and len(found) == len(FORESTS) + 7
    for job, got, column in zip(jobs, found, wanted, strict=True):
        assert got == pytest.approx(column, rel=2e-6, abs=2e-6), job[1]


def test_the_forms_of_older_versions():
    def as_of_old(learner):
        learner["learner_model_param"]["base_score"] = "3E-1"
        del learner["learner_model_param"]["num_target"]
        model = learner["gradient_booster"]["model"]
        del model["iteration_indptr"], model["cats"]
        for tree in model["trees"]:
            tree["tree_param"]["size_leaf_vector"] = "0"
            tree["default_left"] = list(map(bool, tree["default_left"]))

    rows = table(100, 2)
    for settings in (
        {"objective": "binary:logistic"},
        {"objective": "multi:softprob", "num_class": 3},
    ):
        trained(**settings)
        theirs = xgboost.Booster(model_file=edited("model.json", as_of_old))
        wanted = theirs.inplace_predict(rows, iteration_range=(0, 5)).reshape(len(rows), -1)[:, 0]
        assert learned("model.json", rows, index=1, rounds=5)[0] == pytest.approx(wanted, 2e-6)


def test_early_stopping_counts_as_in_the_class_that_saved_the_model():
    booster, rows = trained(), table(50, 2)
    whole, best = (booster.inplace_predict(rows, iteration_range=(0, n)) for n in (8, 3))
    booster.best_iteration = 2
    booster.save_model("model.json")
    got, warnings = learned("model.json", rows)
    assert got == pytest.approx(whole) and "{ rounds = 3 } or { rounds = 8 }" in warnings
    assert learned("model.json", rows, rounds=3) == (pytest.approx(best), "")
    booster.set_attr(scikit_learn='{"_estimator_type": "regressor"}')
    booster.save_model("model.json")
    assert learned("model.json", rows) == (pytest.approx(best), "")


def test_of_several_values_the_first_comes_with_a_warning():
    rows = table(20, 2)
    wanted = trained(objective="multi:softprob", num_class=3).inplace_predict(rows)[:, 0]
    got, warnings = learned("model.json", rows)
    assert got == pytest.approx(wanted, 2e-6) and "the model gives 3 values" in warnings
    assert "the index is 4, but the model gives 3" in refusal("learned", "model.json", {"index": 4})


def test_what_xgboost_saves_and_perigee_does_not_read_is_refused():
    def first_tree(key, place, number):
        return lambda learner: learner["gradient_booster"]["model"]["trees"][0][key].__setitem__(
            place, number
        )

    def labelled(learner):
        learner["gradient_booster"]["model"]["cats"]["enc"] = [{"type": 15, "values": [11, 13]}]

    booster = trained()
    booster.save_model("binary.ubj")
    booster.dump_model("dump.json", dump_format="json")
    trained("linear.json", booster="gblinear")
    trained("quantiles.json", objective="reg:quantileerror", quantile_alpha=[0.1, 0.9])
    Path("text.onnx").write_text("not a model")
    cases = {
        "binary.ubj": "save it under a name that ends in .json",
        "dump.json": "which save_model writes",
        "linear.json": "the booster 'gblinear' is none that Perigee knows",
        "quantiles.json": "it has several quantiles",
        "text.onnx": "is neither an ONNX model nor XGBoost's JSON",
    }
    for number, (change, message) in enumerate(
        [
            (first_tree("left_children", 1, 0), "is its own ancestor"),
            (first_tree("right_children", 0, 10**6), "has a child that is not there"),
            (first_tree("split_indices", 0, 4), "an input that the model does not have"),
            (first_tree("split_type", 0, 1), "does not go with its categories"),
            (lambda learner: learner["objective"].update(name="new"), "the objective 'new'"),
            (lambda learner: learner["learner_model_param"].update(base_score="[1,2]"), "base_s"),
            (labelled, "train on the codes"),
        ]
    ):
        cases[edited(shutil.copy("model.json", f"{number}.json"), change)] = message
    messages, _ = called([("learned", [path], []) for path in cases])
    for (path, wanted), message in zip(cases.items(), messages, strict=True):
        assert message.startswith(path) and wanted in message, message


def by_the_runtime(path, rows, output=0):
    """A row at a time, or as many copies of it as the model insists on."""
    session, found = onnxruntime.InferenceSession(path), []
    for row in rows:
        given, left = {}, list(row)
        for each in session.get_inputs():
            shape = [size if isinstance(size, int) else 1 for size in each.shape]
            width = int(np.prod(shape[len(shape) > 1 :]))
            kind = each.type[len("tensor(") : -1].replace("float", "float32")
            given[each.name], left = np.resize(left[:width], shape).astype(kind), left[width:]
        found.append(session.run(None, given)[output][0])
    return found


def test_onnx_models_give_what_the_runtime_does():
    rows = np.random.default_rng(1).normal(size=(40, 4))
    rows[:, 2:] = rows[:, 2:] > 0
    mixed = [value("a", ["N", 2], Type.DOUBLE), value("n", ["N", 1], Type.INT64)]
    paths = [
        models.network(),
        models.network("one.onnx", rows=1),
        models.network("eight.onnx", rows=8),
        models.network("double.onnx", kind=Type.DOUBLE),
        models.network("apart.onnx", save_as_external_data=True, location="apart.onnx.data"),
        models.reshaping("columns.onnx", [value(name, [None, 1]) for name in "abcd"]),
        models.reshaping("mixed.onnx", [*mixed, value("flag", ["N", 1], Type.BOOL)]),
        models.reshaping("flat.onnx", [value("a", [4])]),
        models.reshaping("square.onnx", [value("a", ["N", 2, 2])]),
        models.reshaping("traced.onnx", [value("a", ["N", 4])], shape=(1, 4)),
    ]
    found, warnings = called([("learned", [path], rows) for path in paths])
    assert warnings == ""
    for path, got in zip(paths, found, strict=True):
        assert got == pytest.approx(np.ravel(by_the_runtime(path, rows)), abs=2e-6), path


def test_a_classifier_gives_its_label_unless_told_otherwise():
    path, rows = models.classifier(), np.random.default_rng(1).normal(size=(40, 4))
    got, warnings = learned(path, rows)
    assert got == by_the_runtime(path, rows) and len(set(got)) == 3
    assert "its first output is a label" in warnings and "'label', 'maps'" in warnings
    wanted = [shares[2] for shares in by_the_runtime(path, rows, 1)]
    assert learned(path, rows, output="maps", index=3) == (pytest.approx(wanted, abs=2e-6), "")
    assert "the model gives 3 values" in learned(path, [], output="maps")[1]
    assert "the model gives 2 values" in learned(models.network(n_out=2), [])[1]


def test_onnx_models_that_cannot_serve_are_refused():
    def weights_in(location):
        model = onnx.load("net.onnx", load_external_data=False)
        for entry in (
            each for weights in model.graph.initializer for each in weights.external_data
        ):
            entry.value = location if entry.key == "location" else entry.value
        path = f"inner/{len(os.listdir('inner'))}.onnx"
        Path(path).write_bytes(model.SerializeToString())
        return path

    models.network(save_as_external_data=True, location="weights")
    Path("inner").mkdir()
    Path("inner/link").symlink_to("../weights")
    Path("cut.onnx").write_bytes(Path("net.onnx").read_bytes()[:-9])
    cases = [
        (["cut.onnx"], "is damaged"),
        ([weights_in("../weights")], "only a file beside the model is read"),
        ([weights_in(os.path.abspath("weights"))], "only a file beside the model is read"),
        ([weights_in("link")], "is a link"),
        ([weights_in("weights")], "inner/weights, which is not there"),
        ([models.single("a.onnx", "Relu", ["N", "jets"])], "is not rows of one size"),
        (
            [models.single("b.onnx", "Identity", ["N", 1], kind=Type.STRING)],
            "is no tensor of float",
        ),
        ([models.single("c.onnx", "RandomUniformLike", ["N", 1])], "other results each time"),
        ([models.single("d.onnx", "Softmax", [5, 1], axis=0)], "for each of them alone"),
        ([models.single("e.onnx", "Mine", ["N", 1], domain="my.ops")], "ONNX Runtime says"),
        ([models.single("f.onnx", "Relu", ["N", 2000])], "2000 numbers, and the limit is 1000"),
        (["net.onnx", {"output": "z"}], "it has no output 'z', only 'y'"),
        (["net.onnx", {"index": 2}], "the index is 2, but the model gives 1 value"),
    ]
    messages, _ = called([("learned", given, []) for given, _ in cases])
    for (given, wanted), message in zip(cases, messages, strict=True):
        assert message.startswith(given[0]) and wanted in message, message


def test_the_runtime_is_asked_for_by_name(monkeypatch):
    monkeypatch.setenv("PERIGEE_PYTHON", "false")
    assert "perigee setup onnx" in refusal("learned", models.network())
    library = next(Path(onnxruntime.__file__).parent.glob("capi/libonnxruntime.so*"))
    monkeypatch.setenv("PERIGEE_ONNX_RUNTIME", str(library))
    assert 0 < learned("net.onnx", [[1.0, 2.0, 3.0, 4.0]])[0][0] < 1


MODELS = {
    "trees": lambda: trained(objective="binary:logistic") and "model.json",
    "categories": lambda: trained(objective="binary:logistic", categorical=True) and "model.json",
    "network": models.network,
    "mixer": lambda: models.save(  # right only a row at a time
        "mixer.onnx",
        [models.node("ReduceMax", ["x"], ["most"]), models.node("Sigmoid", ["most"], ["y"])],
        [value("x", ["N", 4])],
        [value("y", [1, 1])],
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", MODELS)
def test_c_gives_the_bits_that_lua_does_in_any_batch(kind):
    """Each form of use has a twin that calls the model from Lua, one row at a time."""
    inputs = "(pt / 200 - 1, eta, phi, flavour + 0.5)"
    body = f"""
      functions = {{ f = %s }},
      taggers = {{
        hard = pg.tag.custom {{ tag = "f{inputs} > 0.55", eta = 2, pt = 30,
          points = {{ loose = {{ tag = "f{inputs} > 0.45" }} }} }},
        soft = "f{inputs}" }},
      objects = {{ good = {{ from = "jets", where = "f{inputs} > 0.5" }} }},
      define = {{ score = "jets[2] and f(jets[2].eta, met.phi, jets[1].eta, #jets) or 0" }},
      selection = {{ {{ "good", "#good > 0" }}, {{ "score", "score > 0.3" }} }},
      histograms = {{
        bits = {{ bins = 500, from = 0, to = 1, fill = "score * 2^20 %% 1" }},
        each = {{ bins = 500, from = 0, to = 1, fill = "jets:map 'f{inputs} * 2^20 %% 1'" }},
        tags = {{ bins = 8, from = 0, to = 8,
          fill = "jets:map '(hard and 1 or 0) + (hard_loose and 2 or 0) + (soft and 4 or 0)'" }} }},
    """
    model = f'pg.learned "{MODELS[kind]()}"'
    script(body % model)
    script(body % f"(function(g) return function(...) return g(...) end end)({model})", "b.lua")
    assert "all of its expressions run in C" in perigee("check", "a.lua").stdout
    events = generated(events=1100, process="S12+")
    ours, twin = only(run("a.lua", "-i", events, "-j", 1)), run("b.lua", "-i", events, folder="b")
    assert ours == only(twin) and counts(ours)[-1] > 100
    assert sum(count > 0 for count in values(ours, "tags")) >= 4
    run("a.lua", "-i", events, "-j", 3, folder="three")
    assert reproducible("out") == reproducible("three")


def test_a_model_with_other_inputs_names_the_row_and_the_event():
    trained()
    head, events = (
        'detector = "none", functions = { f = pg.learned "model.json" },\n',
        photons([(30.0, [1.0]), (60.0, [1.0])]),
    )

    def failure(body):
        return perigee("run", script(head + body), "-i", events, "-o", "out", status=1).stderr

    message = failure('selection = { { "score", "f(met.pt, 1, 2) > 0" } },')
    assert "a.lua:4" in message and "model.json takes 4 inputs, not 3" in message
    message = failure('selection = { { "score", "f(1, 2, 3, photons[1].pt < 50 and 1) > 0" } },')
    assert "a.lua:4" in message and "event 2" in message and "input 4 must be a number" in message
    message = failure("""taggers = {
      mine = pg.tag.custom { collection = "photons", tag = "pt / 50 + 0 * f(1, 2, 3, 4)" } }""")
    assert "the tagger 'mine'" in message and "event 2" in message and "not 1.2" in message


@pytest.mark.slow
def test_the_example_trains_on_a_table_and_cuts_on_the_score():
    shutil.copytree(ROOT / "analyses" / "examples" / "learned", ".", dirs_exist_ok=True)
    generated("signal.lhe", 2000)
    generated("tops.lhe", 4000, "ttbar")
    recipe = [line[2:] for line in open("scored.lua") if line.startswith("--   ")]
    folders = [PERIGEE.parent, Path(sys.executable).parent]
    path = os.pathsep.join([*map(str, folders), os.environ["PATH"]])
    environment = {**os.environ, "PATH": path, "OMP_NUM_THREADS": "1"}
    subprocess.run(["bash", "-ec", "".join(recipe)], env=environment, check=True)
    booster, passing = xgboost.Booster(model_file="model.json"), {}
    for name in "signal", "tops":
        rows = np.genfromtxt(f"{name}.csv", delimiter=",", names=True)
        rows = rows[rows["event"] % 2 == 1]
        scores = booster.inplace_predict(np.column_stack([rows[n] for n in booster.feature_names]))
        found = run("scored.lua", "-i", f"{name}.lhe", folder=name)
        assert counts(only(found, "scored/signal"))[-2:] == [len(rows), (scores > 0.9).sum()]
        passing[name] = (scores > 0.9).mean()
    assert passing["signal"] > 0.5 and passing["tops"] < 0.15
