"""Paudel's three accuracies: ``python -m benchmarks.paudel``.

The paper labels each sample from its voltage alone and scores on the training data.
"""

import numpy as np
from sklearn.dummy import DummyClassifier
from sklearn.ensemble import GradientBoostingClassifier, RandomForestClassifier
from sklearn.linear_model import LogisticRegression

from .manual import Tables, show, table
from .recordings import DATA


def tables() -> Tables:
    """Set each accuracy beside the paper's."""
    voltage = np.loadtxt(DATA / "devices/paudel_data1.csv", skiprows=1)[:, None]
    label = (np.arange(len(voltage)) % 600 > 200).astype(int)
    stumps = {"n_estimators": 100, "learning_rate": 1.0, "max_depth": 1}
    models = (
        ("logistic regression", LogisticRegression(random_state=0), "0.662"),
        ("random forest", RandomForestClassifier(max_depth=9, random_state=0), "0.681"),
        ("boosting", GradientBoostingClassifier(**stumps, random_state=0), "0.665"),
        ("always answering 1", DummyClassifier(strategy="constant", constant=1), ""),
    )
    rows = {
        name: {"Here": model.fit(voltage, label).score(voltage, label), "Paper": paper}
        for name, model, paper in models
    }
    return {"paudel": table("Accuracy", rows, digits=4)}


if __name__ == "__main__":
    show(tables)
