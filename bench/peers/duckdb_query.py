"""Runs the SQL in the first argument on two threads, and prints the rows as JSON."""
import json
import sys
import tempfile

import duckdb

with tempfile.TemporaryDirectory() as scratch:
    connection = duckdb.connect(config={"threads": 2, "temp_directory": scratch})
    connection.execute("SET enable_progress_bar = false")
    result = connection.execute(sys.argv[1])
    names = [column[0] for column in result.description]
    print(json.dumps([dict(zip(names, row)) for row in result.fetchall()]))
