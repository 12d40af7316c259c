"""The examples in OpenAPI. Each runs as it stands, and a test runs them all."""

from typing import Any

DISTRIBUTION = "night-shift"

_NIGHT = {
    "costs": [[4, 1, 3], [2, 0, 5], [3, 2, 2]],
    "row_ids": ["van 1", "van 2", "van 3"],
    "col_ids": ["north", "centre", "south"],
}
_EARLIER_NIGHTS = [
    {**_NIGHT, "costs": [[5, 1, 3], [2, 1, 5], [3, 2, 1]]},
    {**_NIGHT, "costs": [[4, 2, 3], [2, 0, 6], [4, 2, 2]]},
    {**_NIGHT, "costs": [[4, 1, 4], [1, 0, 5], [3, 3, 2]]},
]

SOLVE: dict[str, Any] = {
    "An assignment": _NIGHT,
    "Stored, to learn from": {**_NIGHT, "distribution": DISTRIBUTION},
    "Only what changed since": {
        "distribution": DISTRIBUTION,
        "base": "latest",
        "changes": {"costs": {"rows": [0], "cols": [1], "costs": [None]}},
    },
    "Forbidden pairs and a spare column": {"costs": [[4, 1, None], [2, 0, 5]]},
    "Transport": {"costs": [[1, 9], [4, 2], [7, 3]], "supply": [5, 1, 5], "demand": [3, 3]},
    "Sparse scores": {
        "edges": {"shape": [2, 3], "rows": [0, 0, 1], "cols": [0, 2, 2], "costs": [7, 9, 8]},
        "maximize": True,
    },
    "Places, to within a metre each": {
        "points": {
            "rows": [[40.758, -73.985], [40.707, -74.011]],
            "cols": [[40.712, -74.006], [40.779, -73.963]],
            "metric": "haversine",
        },
        "method": "warm_lmr",
        "delta": 1,
    },
    "Two reviews a paper, and a least load": {
        "costs": [[9, 8, 2], [8, 9, 7], [7, 6, 9], [1, 2, 3]],
        "maximize": True,
        "supply": [2, 2, 2, 2],
        "demand": [2, 2, 2],
        "min_supply": 1,
        "pair_capacity": 1,
    },
    "The three best plans": {**_NIGHT, "alternatives": 3},
    "Infeasible, with a witness": {**_NIGHT, "costs": [[None, None, 4], [None, None, 6], [1, 2, None]]},
}
BATCH = {"Two problems": {"problems": [_NIGHT, SOLVE["Transport"]]}}
TRAIN = {"From three past nights": {"distribution": DISTRIBUTION, "instances": _EARLIER_NIGHTS}}
JOB = {"Solve": {"solve": _NIGHT}, "Train": {"train": TRAIN["From three past nights"]}}
PREDICT = {"Tonight": _NIGHT}
UPDATE = {
    "Keep 200 instances, and train only when asked": {
        "retention": {"max_instances": 200},
        "auto_train": False,
    }
}
