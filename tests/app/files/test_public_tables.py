"""Other people's files, against SciPy on a separate reading of each."""

import csv

import numpy as np
import openpyxl
import pytest
from scipy.optimize import linear_sum_assignment, linprog

from app.files import Files, Upload, read
from app.settings import Settings
from solvers import solve


def optimum(folder, file, **others):
    uploads = {
        role: Upload(name, (folder / name).read_bytes()) for role, name in ({"file": file} | others).items()
    }
    solution = solve(read(Files(**uploads), Settings())[0].problem())
    assert solution.status == "optimal"
    return solution.cost


def lines(path, delimiter=","):
    if path.suffix == ".xlsx":
        return list(openpyxl.load_workbook(path).active.values)
    return list(csv.reader(path.read_text("utf-8-sig").splitlines(), delimiter=delimiter))


def pivot(path):
    costs = {(row, col): float(cost) for row, col, cost in lines(path)[1:]}
    rows, cols = (list(dict.fromkeys(side)) for side in zip(*costs, strict=True))
    return rows, cols, np.array([[costs[row, col] for col in cols] for row in rows])


@pytest.mark.parametrize(
    ("name", "delimiter", "names"),
    [
        ("mechanics_cost_matrix.xlsx", None, 1),
        ("semicolon_cost_matrix.csv", ";", 0),
        ("ta_cost.csv", ",", 1),
        ("ta_cost_matrix_small.csv", ",", 1),
    ],
)
def test_matrices(data_dir, name, delimiter, names):
    costs = np.array([row[names:] for row in lines(data_dir / "tables" / name, delimiter)[names:]], float)
    assert optimum(data_dir / "tables", name) == costs[linear_sum_assignment(costs)].sum()


@pytest.mark.parametrize("name", ["gurobi_cost_long.csv", "warehouse_cost_matrix.csv"])
def test_long_form(data_dir, name):
    *_, costs = pivot(data_dir / "tables" / name)
    assert optimum(data_dir / "tables", name) == pytest.approx(costs[linear_sum_assignment(costs)].sum())


def test_long_form_with_files_of_masses(data_dir):
    folder = data_dir / "tables"
    rows, cols, costs = pivot(folder / "warehouse_cost_matrix.csv")
    supply, demand = (dict(lines(folder / f"warehouse_{name}.csv")) for name in ("supply", "demand"))
    expected = linprog(
        costs.ravel(),
        np.kron(np.eye(len(rows)), np.ones(len(cols))),
        [float(supply[row]) for row in rows],
        np.kron(np.ones(len(rows)), np.eye(len(cols))),
        [float(demand[col]) for col in cols],
    )
    masses = {"supply": "warehouse_supply.csv", "demand": "warehouse_demand.csv"}
    assert optimum(folder, "warehouse_cost_matrix.csv", **masses) == pytest.approx(expected.fun)


@pytest.mark.parametrize(
    ("name", "published"),
    [
        ("assign100.txt", 305),
        ("assign400.txt.gz", 804),
        ("assign800.txt.gz", 1552),
        ("assignp800.txt.gz", 2239),
        ("assignp5000.txt.gz", 48533),
    ],
)
def test_or_library(data_dir, name, published):
    assert optimum(data_dir / "orlib", name) == published
