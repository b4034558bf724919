"""The kinematic variables of pg.solve, against NumPy, SciPy and the mt2 package."""

import json
from pathlib import Path

import numpy as np
import pytest
import slow_variables as slow
from conftest import DATA, perigee

CALLER = """
local pg = require "perigee"
local function given(value)
  if type(value) ~= "table" then return value end
  if type(value[1]) == "number" then return pg.p4(table.unpack(value)) end
  return pg.list(value):map(given)
end
local function plain(value)
  return type(value) == "number" and value or { value.px, value.py, value.pz, value.e }
end
local found = {}
for i, case in ipairs(pg.json.read "cases.json") do
  found[i] = pg.list { pg.solve[...](table.unpack(given { {}, table.unpack(case) }, 2)) }:map(plain)
end
print(pg.json.encode(found))
"""


def ours(name, cases):
    Path("cases.json").write_text(json.dumps(cases, default=np.ndarray.tolist))
    Path("call.lua").write_text(CALLER)
    return json.loads(perigee("exec", "call.lua", name).stdout)


def on_shell(momenta, masses):
    return np.column_stack([momenta, np.hypot(np.linalg.norm(momenta, axis=1), masses)])


def objects(rng, count, heaviest=30):
    return on_shell(rng.normal(0, [80, 80, 200], (count, 3)), rng.uniform(0, heaviest, count))


def some(rng):
    return objects(rng, rng.integers(2, 11))


def miss(rng):
    return on_shell(rng.normal(0, [120, 120, 0], (1, 3)), 0)[0]


def lepton_and_bjets(rng):
    return [objects(rng, 1, 0)[0], *objects(rng, 2), miss(rng)]


def top_jets(rng):
    """The b jets are among the others in half of the events."""
    jets = objects(rng, rng.integers(5, 8), 90)
    count = rng.integers(2, 4)
    return [jets[:count], jets[count * rng.integers(2) :]]


def on_a_grid(rng):
    """Many of these are parallel, in one plane, or zero."""
    momenta = rng.integers(-1, 2, (rng.integers(1, 9), 3)) * rng.integers(1, 4, (1, 3))
    turn = np.linalg.qr(rng.normal(size=(3, 3)))[0] if rng.integers(2) else np.eye(3)
    return [on_shell(np.vstack([[1, 1, 0], momenta]) @ turn, 0)]


CASES = [
    ("delta_r_y", lambda rng: [*objects(rng, 2, 100)]),
    ("mct", lambda rng: [*objects(rng, 2)]),
    ("amt2", lepton_and_bjets),
    ("amt2", lambda rng: [*lepton_and_bjets(rng), 120]),
    ("collins_soper", lambda rng: [*objects(rng, 2)]),
    ("meff", lambda rng: [some(rng), miss(rng)]),
    ("met_significance", lambda rng: [some(rng), miss(rng)]),
    ("alpha_t", lambda rng: [some(rng)]),
    ("megajets", lambda rng: [some(rng)]),
    ("razor_mr", lambda rng: [some(rng)]),
    ("razor_r2", lambda rng: [some(rng), miss(rng)]),
    ("sphericity", lambda rng: [some(rng)]),
    ("sphericity", lambda rng: [some(rng), 1]),
    ("aplanarity", lambda rng: [some(rng)]),
    ("aplanarity", lambda rng: [some(rng), 1]),
    ("transverse_sphericity", lambda rng: [some(rng), rng.choice([1.0, 2.0])]),
    ("thrust", lambda rng: [some(rng)]),
    ("thrust", on_a_grid),
    ("thrust_axis", lambda rng: [some(rng)]),
    ("transverse_thrust", lambda rng: [some(rng)]),
    ("transverse_thrust", on_a_grid),
    ("hadronic_tops", top_jets),
    ("chi2_tops", lambda rng: [*top_jets(rng), 172.5, 80.4, 25, 10]),
    ("mt2_tops", lambda rng: [*top_jets(rng), miss(rng)]),
]


@pytest.mark.parametrize(("name", "draw"), CASES, ids=[name for name, _ in CASES])
def test_a_variable_is_what_its_definition_says(name, draw):
    rng = np.random.default_rng(1)
    cases = [draw(rng) for _ in range(40 if "tops" in name else 150)]
    tolerance = 1e-7 if "mt2" in name else 1e-9
    for case, found in zip(cases, ours(name, cases), strict=True):
        wanted = np.ravel(getattr(slow, name)(*case))
        assert np.ravel(found) == pytest.approx(wanted, rel=tolerance, abs=1e-12), case


def test_massless_leptons_have_the_angle_of_the_usual_formula():
    rng = np.random.default_rng(2)
    cases = [[*objects(rng, 2, 0)] for _ in range(100)]
    for (a, b), (cosine, _) in zip(cases, ours("collins_soper", cases), strict=True):
        pair = a + b
        product = (a[3] + a[2]) * (b[3] - b[2]) - (a[3] - a[2]) * (b[3] + b[2])
        scale = slow.mass(pair) * np.hypot(slow.mass(pair), slow.pt(pair))
        assert cosine == pytest.approx(np.sign(pair[2]) * product / scale, abs=1e-9)


def test_the_object_based_significance_inverts_the_covariance():
    def along(p):
        return 0.03 + 2 / np.sqrt(slow.pt(p))

    rng = np.random.default_rng(3)
    events = [(objects(rng, rng.integers(1, 6)), miss(rng), rng.uniform(1, 15)) for _ in range(300)]
    cases = [[jets, met, "0.03 + 2 / sqrt(pt)", 0.02, soft] for jets, met, soft in events]
    wanted = [slow.object_significance(jets, met, along, 0.02, soft) for jets, met, soft in events]
    assert np.ravel(ours("object_significance", cases)) == pytest.approx(wanted, rel=1e-9)


def test_topness_is_the_least_that_scipy_finds():
    """tests/reference/topness.py wrote the file."""
    cases = json.loads((DATA / "topness.json").read_text())
    found = np.ravel(ours("topness", [[*case["arguments"], 172.5] for case in cases]))
    assert found == pytest.approx([case["topness"] for case in cases], abs=1e-3)
    assert min(found) < -5 and max(found) > 10
