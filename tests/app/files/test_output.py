"""Plans written for spreadsheets."""

import csv
import io

import pytest

from app.files.output import PlanLine, plan_csv


def cells(text, delimiter=","):
    return list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter))


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1+2", "@SUM(A1)", "\t=1", " =1", "\r=1", "\uff1d1"])
def test_an_id_cannot_be_a_formula(name):
    row, column, *_ = cells(plan_csv([PlanLine(name, name, 1, 1)]))[1]
    assert row == column
    assert row.startswith("'")


@pytest.mark.parametrize("delimiter", [";", "\t"])
def test_an_id_cannot_be_a_formula_under_another_list_separator(delimiter):
    text = plan_csv([PlanLine("a", f"b{delimiter}=1+1", 1, 1)])
    assert not any(cell.startswith("=") for cell in text.split(delimiter))


def test_other_ids_and_negative_numbers_are_left_alone():
    text = plan_csv([PlanLine('Smith, "J"', "21-111", 2, -0.1), PlanLine("007", 3, 1, 5)])
    assert cells(text) == [
        ["row", "column", "amount", "cost"],
        ['Smith, "J"', "21-111", "2", "-0.1"],
        ["007", "3", "1", "5"],
    ]


def test_excel_is_told_of_utf8_when_it_matters():
    assert plan_csv([PlanLine("Zoë", "a", 1, 1)]).startswith("\ufeffrow")
