"""Fill a database as a release would. Run it with that release on PYTHONPATH and the database's URL.

sqlite.db.gz is the file that release 618d619 left, and postgresql.sql.gz is `pg_dump --inserts --no-owner`
of the same. answers.json.gz is what that release then answered for each path, by database.
"""

import json
import sys

import numpy as np
from fastapi.testclient import TestClient

from app.jobs.runner import Runner
from app.settings import Settings
from app.web import create_app

app = create_app(Settings(database_url=sys.argv[1], auto_train=False))
client = TestClient(app, base_url="http://127.0.0.1")  # never entered, so no worker takes the jobs
random = np.random.default_rng(0)
usual = random.integers(0, 100, (6, 6))
days = [
    {"costs": (usual + random.integers(0, 3, (6, 6))).tolist(), "row_ids": list("abcdef")} for _ in range(5)
]
others = [
    {"costs": [[1.5, None], [2, 70_000]], "maximize": True, "cost_limit": 1},
    {"edges": {"shape": [2, 2], "rows": [1, 0], "cols": [0, 1], "costs": [0, 2**40]}},
    {
        "points": {"rows": [[40.7, -74]], "cols": [[40.8, -74], [41, -73]], "metric": "haversine"},
        "supply": [1.5],
    },
    {"costs": [[None]]},
]


def post(path, body, **options):
    return client.post(path, json=body, **options).raise_for_status().json()


post("/train", {"distribution": "days", "predictor": "median", "instances": days[:3]})
post("/solve", days[3] | {"distribution": "days", "start": "learned"})
for problem in others:
    post("/solve", problem | {"distribution": "others"})
kept = post("/solve", {"costs": [[3]], "distribution": "others"}, headers={"Idempotency-Key": "kept"})
post("/jobs", {"solve": others[0]})
Runner(app.state.shared.service).run()
post("/jobs", {"solve": days[4] | {"distribution": "days"}})
post("/jobs", {"train": {"distribution": "days", "predictor": "median", "instances": days[4:]}})

paths = ["/distributions", "/distributions/days/models"]
paths += [f"/jobs/{job['id']}" for job in client.get("/jobs").json()["jobs"]]
for name in ("days", "others"):
    page = f"/distributions/{name}/instances"
    paths += [page, *(f"{page}/{each['id']}" for each in client.get(page).json()["instances"])]
print(
    json.dumps({"kept": kept, "paths": {path: client.get(path).raise_for_status().json() for path in paths}})
)
app.state.shared.service.database.close()
