"""The eight ADL tasks with ROOT's RDataFrame, as optimised C++ on an uncompressed tree.

Usage: adl_rdataframe.py STORE TREE_FILE REPEATS. Prints each task's best time and histograms.
"""

import ctypes
import json
import os
import subprocess
import sys
import time
from pathlib import Path


def write_tree(store, path):
    import awkward as ak
    import h5py
    import numpy as np
    import uproot

    def jagged(name, whole):
        columns = {key: file[name][key][:].astype("f4") for key in ("pt", "eta", "phi", "mass")}
        columns[whole] = file[name][whole][:].astype("i4")
        return ak.unflatten(ak.zip(columns), np.diff(file[name]["offsets"][:]))

    with h5py.File(store) as file, uproot.recreate(path, compression=None) as output:
        branches = {"j": jagged("jets", "btag"), "l": jagged("leptons", "pdg")}
        branches |= {"met": file["met/pt"][:], "met_phi": file["met/phi"][:]}
        branches["weight"] = file["events/weights"][:, 0].astype("f4")
        types = {key: ak.type(value).content for key, value in branches.items()}
        tree = output.mktree("events", types)
        for start in range(0, len(branches["met"]), 50000):
            tree.extend({key: value[start : start + 50000] for key, value in branches.items()})


def compiled(root, library):
    source = Path(__file__).with_suffix(".C")
    if not library.exists() or library.stat().st_mtime < source.stat().st_mtime:
        options = ["-std=c++17", "-O3", "-march=native", "-shared", "-fPIC", "-w"]
        paths = [f"-I{root}/include", f"-L{root}/lib", f"-Wl,-rpath,{root}/lib"]
        parts = [f"-l{name}" for name in ("ROOTDataFrame", "ROOTVecOps", "Hist", "Tree", "Core")]
        subprocess.run(["c++", *options, *paths, source, *parts, "-o", library], check=True)
    return ctypes.CDLL(library)


def main(store, path, repeats):
    import ROOT
    from adl_awkward import TASKS

    if not Path(path).exists():
        write_tree(store, path + ".part")
        os.rename(path + ".part", path)
    tasks = compiled(Path(ROOT.__file__).parent, Path(path).with_name("adl_rdataframe.so"))
    found, cells = {}, (ctypes.c_double * 1000)()
    for index, task in enumerate(TASKS):
        times = []
        for _ in range(int(repeats) + 1):  # the first turn also starts ROOT
            start = time.process_time()
            count = tasks.run_task(index, path.encode(), cells)
            times.append(time.process_time() - start)
        found[task.__name__] = {
            "seconds": min(times),
            "histograms": [cells[:102], cells[102:count]],
        }
    print(json.dumps(found))


if __name__ == "__main__":
    main(*sys.argv[1:])
