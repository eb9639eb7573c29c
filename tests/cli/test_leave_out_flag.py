"""`--leave-out`, and where it is recorded."""

import json
from pathlib import Path

import pandas as pd

QUICK = "--value value --method exact --covariance exponential --sill 1 --range 20 --nugget 0.1"


def test_the_map_is_that_of_a_file_without_the_rows_and_all_outputs_record_them(run, survey):
    survey[:40].to_csv("all.csv", index=False)
    survey[:40].drop(index=[2, 17, 39]).to_csv("fewer.csv", index=False)
    outputs = "-o left.csv -o run.json -o run.py -o run.html"
    status, _, said = run(f"krige all.csv {QUICK} --leave-out 18,40 --leave-out 3 {outputs}")
    assert (status, "data rows 3, 18 and 40" in said) == (0, True)
    run(f"krige fewer.csv {QUICK} -o fewer-map.csv")
    run("krige --settings run.json -o again.csv")
    for name in ("left.csv", "again.csv"):
        pd.testing.assert_frame_equal(pd.read_csv(name), pd.read_csv("fewer-map.csv"))
    assert json.loads(Path("run.json").read_bytes())["read"]["leave_out"] == [3, 18, 40]
    assert "leave_out=[3, 18, 40]" in Path("run.py").read_text(encoding="utf-8")
    assert "data rows 3, 18 and 40" in Path("run.html").read_text(encoding="utf-8")


def test_what_is_no_row_gets_one_sentence(run):
    for rows, words in (("99999", "no data row 99999"), ("a", "'a' is none")):
        status, _, said = run(f"krige data.csv {QUICK} --leave-out {rows}")
        assert (status, said.count("\n"), words in said) == (2, 1, True)
