"""Writes share/pdf/MRSTMCal, the built-in parton densities, from the pythia8mc package.

Usage: python scripts/sample_pdf.py

The package ships MRST LO** in its authors' own layout. This samples it on an LHAPDF6 grid.
"""

from pathlib import Path

import numpy as np
import pythia8mc

NAME = "MRSTMCal"
PYTHIA_SET = 4  # MRST LO**
FLAVOURS = [-5, -4, -3, -2, -1, 1, 2, 3, 4, 5, 21]
XS = np.concatenate([np.geomspace(1e-5, 0.1, 24, endpoint=False), np.linspace(0.1, 1, 31)])
QS = np.geomspace(5, 30000, 11)

INFO = """\
SetDesc: "MRST LO** (MRSTMCal), sampled by scripts/sample_pdf.py from the table in Pythia {version}"
Authors: A. Sherstnev and R. S. Thorne
Reference: arXiv:0711.2473, arXiv:0807.2132
Format: lhagrid1
DataVersion: 1
NumMembers: 1
Particle: 2212
Flavors: {flavours}
OrderQCD: 0
XMin: {xs[0]:g}
XMax: 1
QMin: {q_min:g}
QMax: {q_max:g}
AlphaS_MZ: 0.11517
"""


def main() -> None:
    pythia = pythia8mc.Pythia("", False)
    for setting in ["Print:quiet = on", f"PDF:pSet = {PYTHIA_SET}", "ProcessLevel:all = off"]:
        pythia.readString(setting)
    pythia.init()
    proton = pythia.getPDFPtr(2212)

    lines = ["PdfType: central", "Format: lhagrid1", "---"]
    lines += [" ".join(f"{knot:.6g}" for knot in knots) for knots in (XS, QS, FLAVOURS)]
    for x in XS:
        for q in QS:
            values = [proton.xf(flavour, x, q * q) if x < 1 else 0 for flavour in FLAVOURS]
            lines.append(" ".join(f"{value:.5g}" for value in values))

    folder = Path(__file__).resolve().parents[1] / "share" / "pdf" / NAME
    folder.mkdir(parents=True, exist_ok=True)
    (folder / f"{NAME}_0000.dat").write_text("\n".join([*lines, "---", ""]))
    version = f"{pythia.parm('Pythia:versionNumber'):.3f}"
    (folder / f"{NAME}.info").write_text(
        INFO.format(version=version, flavours=FLAVOURS, xs=XS, q_min=QS[0], q_max=QS[-1])
    )


if __name__ == "__main__":
    main()
