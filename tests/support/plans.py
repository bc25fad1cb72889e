"""Writes plans for dyno study, and reads what it concludes."""

import csv

from support.processing import summary_of


def save_plan(programs, columns, name="plan.csv"):
    """`columns` maps each name to its cells."""
    with open(programs.folder / name, "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([columns, *zip(*columns.values())])
    return name


def study(programs, plan, *options, status=0):
    """Its summary, with what it printed under "stdout" and "stderr"."""
    if isinstance(plan, dict):
        plan = save_plan(programs, plan)
    done = programs.dyno("study", plan, "--out", "out", *options, status=status)
    return {**summary_of(programs.folder / "out"), "stdout": done.stdout, "stderr": done.stderr}


def effects(summary, response="y"):
    return {each["term"]: each for each in summary["effects"] if each["response"] == response}


def rows_of(programs, name="results.csv"):
    with open(programs.folder / "out" / name, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))
