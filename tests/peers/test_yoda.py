"""References as YODA itself reads them, and exports as it reads those."""

import json
import subprocess
from pathlib import Path

import numpy as np
import pytest
import rivet_peer
from conftest import isolated, perigee  # noqa: F401  (a fixture)
from test_histograms import close, lua, photons, shown  # noqa: F401  (the last two are fixtures)

# Gives the values and errors of each object of one axis. Histograms stay sums of weights.
READER = """
import json, sys, yoda
found = {}
for name in sys.argv[1:]:
    for path, made in yoda.read(name).items():
        if "Scatter2D" in made.type():
            rows = [(point.y(), *point.yErrs()) for point in made.points()]
        elif any(mark in made.type() for mark in ("Scatter", ",", "0D", "2D", "3D")):
            continue
        elif "Profile" in made.type():
            rows = [(cell.yMean(), cell.yStdErr(), cell.yStdErr()) for cell in made.bins()]
        else:
            made = made if "Estimate" in made.type() else made.mkEstimate("", "", False)
            rows = [(cell.val(), *map(abs, cell.totalErr())) for cell in made.bins()]
        found.setdefault(name, {})[path] = rows
print(json.dumps(found))
"""


def read_by_yoda(*paths):
    home = rivet_peer.home()
    assert home, "install micromamba, or set PERIGEE_RIVET to the folder that holds bin/rivet"
    return json.loads(subprocess.check_output([home / "bin" / "python", "-c", READER, *paths]))


@pytest.mark.parametrize("form", ["yoda", "yoda1"])
def test_yoda_reads_every_kind(shown, form):  # noqa: F811
    perigee("export", "-f", form, "-o", "x.yoda")
    found = read_by_yoda("x.yoda")["x.yoda"]
    for name, wanted in shown.items():
        close(np.transpose(found[f"/a/photons/{name}"]), wanted)


def test_references_of_rivet():
    files = sorted((rivet_peer.home() / "share" / "Rivet").glob("*.yoda.gz"))
    wanted = read_by_yoda(*[path for path in files[::10] if path.stat().st_size < 200_000])
    Path("names.json").write_text(json.dumps({name: list(paths) for name, paths in wanted.items()}))
    got = lua("""local found = {}
      for name, paths in pairs(pg.json.read "names.json") do
        found[name] = {}
        for _, path in ipairs(paths) do
          local ok, h = pcall(pg.reference, name, path)
          found[name][path] = ok and { h:values(), h:errors() } or h
        end
      end
      return found""")
    compared, refused = 0, []
    for name, objects in wanted.items():
        for path, rows in objects.items():
            if isinstance(got[name][path], str):
                refused.append(got[name][path])
                continue
            ours, theirs = np.array(got[name][path], dtype=float).T, np.reshape(rows, (-1, 3))
            ours, theirs = ours[~np.isnan(ours[:, 0])], theirs[~np.isnan(theirs[:, 0])]
            if not np.array_equal(ours[:, 0], theirs[:, 0]):  # whole numbers are put in order
                ours, theirs = (both[np.lexsort(both.T[::-1])] for both in (ours, theirs))
            np.testing.assert_allclose(ours, theirs, rtol=1e-12, err_msg=path)
            compared += 1
    print(f"{compared} objects of {len(wanted)} files agree; refused: {refused}")
    assert compared > 2000 and len(refused) < compared / 100
