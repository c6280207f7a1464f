"""Record R's answers to the cases: python -m tests.reference.record"""

import json
import math
from pathlib import Path

import numpy as np

from pyscreen._bridge import session
from tests.reference.cases import TOPICS, fingerprint

FOLDER = Path(__file__).parent


def record():
    versions = session.require("survival", "energy")
    for topic, cases in TOPICS.items():
        entries = {"versions": versions}
        for name, case in cases().items():
            answer = {key: values.tolist() for key, values in case.ask_r().items()}
            entries[name] = {"data": fingerprint(case.X), **answer}
        lines = ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in entries.items())
        (FOLDER / f"{topic}.json").write_text(f"{{\n{lines}\n}}\n")
        print(f"{topic}.json: {len(entries) - 1} cases")


def recorded(topic, name):
    answer = json.loads((FOLDER / f"{topic}.json").read_text())[name]
    current = fingerprint(TOPICS[topic]()[name].X)
    unchanged = math.isclose(answer.pop("data"), current, rel_tol=1e-11, abs_tol=1e-8)
    assert unchanged, "the data have changed: run `make record`"
    return {key: np.array(values) for key, values in answer.items()}


if __name__ == "__main__":
    record()
