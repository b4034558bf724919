"""Has a release write a file of each kind that users keep."""

import shutil

from tree import HERE

SIGNALS = ["S0", "S12-"]
CARD = "../source/share/cards/atlas2010.lua"


def write(tree, folder):
    """Every path is relative, because stores and results remember theirs."""
    shutil.copytree(HERE / "inputs", folder)

    def run(words):
        tree.run(*words.split(), cwd=folder)

    for process in SIGNALS:
        run(f"generate --process {process} --mass 400 --events 300 -o {process}.lhe")
        run(f"store -i {process}.lhe --detector {CARD} -o {process}.h5")
    run("store -i S0.lhe --events 30 --detector card.lua --where met.pt>100 -o skim.h5")
    run("store -i weighted.hepmc --detector card.lua --truth --bulky -o whole.h5")
    for process in SIGNALS:
        (folder / f"{process}.lhe").unlink()
    for name in ("cuts.lua", "cuts.json"):
        run(f"scan study.lua --vary jet_pt=40,60 --vary met_min=20,50 --min-events 1 -o {name}")
    run("run study.lua --n-minus-one --no-report -o study")
    analyse = "run analysis.lua --lumi 10 --no-report"
    run(f"{analyse} -i whole.h5 -o weighted")
    for index in (1, 2):
        run(f"{analyse} -i S0.h5 S0.h5 --shard {index}/2 -o shard{index}")
    run("limit study --channel kept:pt --workspace workspace.json")
    (folder / "study" / "report.html").unlink()
