"""Usage: train.py SIGNAL.csv BACKGROUND.csv MODEL.json, with tables from `perigee export`."""

import sys

import numpy as np
import xgboost

tables = [np.genfromtxt(path, delimiter=",", names=True) for path in sys.argv[1:3]]
names = [name for name in tables[0].dtype.names if name not in ("event", "weight")]
tables = [table[table["event"] % 2 == 0] for table in tables]  # odd events are for the analysis
weights = [abs(table["weight"]) / abs(table["weight"]).sum() for table in tables]

events = np.concatenate(tables)
data = xgboost.DMatrix(
    np.column_stack([events[name] for name in names]),
    label=np.arange(len(events)) < len(tables[0]),
    weight=np.concatenate(weights) * len(events) / 2,  # signal and background count alike
    feature_names=names,
)
settings = {"objective": "binary:logistic", "max_depth": 4, "eta": 0.1}
xgboost.train(settings, data, num_boost_round=100).save_model(sys.argv[3])
