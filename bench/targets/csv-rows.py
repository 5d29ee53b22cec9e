"""Counts the characters in one column of a CSV file."""

import csv
import sys

with open(sys.argv[1], newline="", encoding="utf-8") as file:
    print(sum(len(row["item"]) for row in csv.DictReader(file)))
