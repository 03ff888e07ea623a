"""Which errors the exports carry, and their files for each species."""

from math import log, sqrt

import polars as pl
from pytest import approx

from hakeomp.report.exports import export_files
from hakeomp.schemas import Config
from hakeomp.schemas.diagnostics import worded


def exported(*rows, columns=("year", "series", "value", "se", "se_log")):
    series = pl.DataFrame(rows, columns, orient="row").with_columns(filled=False)
    return export_files({"series": series}, Config())


def test_a_points_own_se_log_comes_before_its_cv():
    files, warnings = exported(
        (2010, "index", 4.0, 1.0, 0.07),
        (2011, "index", 2.0, 1.0, None),
        (2012, "index", 2.0, None, None),
    )
    assert files["jabba_se.csv"]["index"].to_list() == approx([0.07, sqrt(log(1.25))])
    assert "2010 7 1 4.0 0.07\n" in files["ss3_index.txt"]
    assert worded(warnings[0]).endswith("index 2012.")
    assert list(files) == ["ss3_index.txt", "jabba_cpue.csv", "jabba_se.csv"]


def test_each_hake_has_a_pair_of_jabba_files():
    files, _ = exported(
        (2010, "paradoxus_west_cpue", 1.0, 1.0, 0.1),
        (2011, "paradoxus_south_survey", 2.0, 1.0, 0.2),
        (2012, "capensis_west_cpue", 3.0, 1.0, 0.3),
    )
    assert files["jabba_cpue.csv"].shape == (3, 4)
    assert files["jabba_cpue_paradoxus.csv"].rows() == [(2010, 1, None), (2011, None, 2)]
    assert files["jabba_se_capensis.csv"].to_dicts() == [{"year": 2012, "capensis_west_cpue": 0.3}]


def test_any_species_gets_files_of_its_own_with_safe_names():
    names = ["Cod", "cod", "../Sebastes sp.", "two\nlines"]
    rows = [(2010, f"{name}_survey", 1.0 + n, 1.0, name, "autumn") for n, name in enumerate(names)]
    files, _ = exported(*rows, columns=("year", "series", "value", "se", "species", "season"))
    pairs = {name: frame.row(0)[1:] for name, frame in files.items() if "cpue_" in name}
    assert pairs == {
        "jabba_cpue_cod.csv": (1,),
        "jabba_cpue_cod_2.csv": (2,),
        "jabba_cpue_sebastes_sp.csv": (3,),
        "jabba_cpue_two_lines.csv": (4,),
    }
    data = [line for line in files["ss3_index.txt"].splitlines() if not line.startswith("#")]
    assert [line.split()[1] for line in data] == ["4", "4", "4", "4", "0"]


def test_no_usable_point_gives_empty_files():
    files, _ = exported((2010, "index", -1.0, 1.0, 0.1))
    assert files["jabba_cpue.csv"].is_empty()
    assert files["ss3_index.txt"].endswith("se_log\n-9999 0 0 0 0\n")


def test_a_series_with_no_se_log_at_all_is_not_given_one():
    files, warnings = exported((2010, "a", 4.0, 1.0, 0.07), (2010, "b", 2.0, 1.0, None))
    assert files["jabba_se.csv"].columns == ["year", "a"]
    assert worded(warnings[0]).endswith("b 2010.")
