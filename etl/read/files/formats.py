"""Reads a file of any supported format as a raw frame, and names the formats that it refuses."""

from collections.abc import Collection
from io import BytesIO
from pathlib import PurePosixPath
from typing import cast

import polars as pl

from ....schemas.errors import InputError, listed, missing_extra, refusal
from ....schemas.settings.reading import Reading
from ..headers import plain_name
from ..parsing import check_size
from .archives import File, members
from .delimited import read_delimited
from .workbook import read_sheet, sheet_names

TEXT = (".csv", ".tsv", ".txt", ".tab")
WORKBOOKS = (".xlsx", ".xlsm")
SAS = (".sas7bdat", ".xpt")
SUFFIXES = (*TEXT, ".parquet", *WORKBOOKS, *SAS, ".zip")

_UNSUPPORTED = {
    # Their readers give a formula that was never calculated as an empty cell or as 0.
    ".xls .xlsb .ods": "a workbook whose formulas cannot be checked; save it as .xlsx or CSV",
    ".rda .rdata .rds": "an R data file; save the table from R with write.csv",
    ".dta": "a Stata file; save the table as CSV",
    ".sav .zsav .por": "an SPSS file; save the table as CSV",
    ".mat": "a MATLAB file; save the table as CSV",
    ".mdb .accdb": "an Access database; give the file itself, unpacked, as the source",
    ".dbf .shp .gpkg": "a dBase or GIS file; save the table as CSV",
    ".nc .h5 .hdf5": "a NetCDF or HDF5 file; save the table as CSV",
    ".feather .arrow .pkl .pickle .duckdb": "a stored data frame; save it as Parquet",
    ".json .jsonl .xml .html .htm": "structured text; save the table as CSV",
    ".pdf .doc .docx .numbers": "a document; save the table as CSV",
    ".7z .rar .tar .tgz .bz2 .xz .zst": "an archive other than zip or gzip; unpack it",
}
UNSUPPORTED = {
    suffix: what for suffixes, what in _UNSUPPORTED.items() for suffix in suffixes.split()
}
# How a file begins shows its format, whatever it is called.
_SIGNATURES = {
    (b"RDX", b"RDA2\n", b"RDA3\n", b"X\n\0\0"): UNSUPPORTED[".rda"],
    (b"%PDF",): UNSUPPORTED[".pdf"],
    (b"\x1f\x8b",): "compressed with gzip; end its name with .gz",
    (
        b"PK\x03\x04\x14",
        b"PK\x03\x04\n",
        b"PK\x03\x04-",
    ): "a workbook or a zip; name it .xlsx or .zip",
    (b"\xd0\xcf\x11\xe0",): "an old Excel workbook; save it as .xlsx or CSV",
    (b"PAR1\x15",): "Parquet; name it .parquet",
    (b"SQLite format 3\0",): "an SQLite database; name it .db",
}


def is_system_file(file: File) -> bool:
    """Tell whether a file is one that Excel or macOS leaves beside a user's."""
    return PurePosixPath(file.name).name.startswith(("~$", "."))


def unsupported_format(file: File) -> str | None:
    """Describe a file's format if it cannot be read. A zip file is judged by what it holds."""
    if file.suffix != ".zip":
        return UNSUPPORTED.get(file.suffix)
    try:
        suffixes = [member.suffix for member in members(file)]
    except InputError:
        # A damaged archive is refused if it is ever read.
        return None
    if ".shp" not in suffixes and any(suffix in SUFFIXES for suffix in suffixes):
        return None
    return next((f"a zip of {UNSUPPORTED[s]}" for s in suffixes if s in UNSUPPORTED), None)


def _read_sas(file: File, encoding: str | None) -> pl.DataFrame:
    try:
        import pyreadstat
    except ImportError:
        raise missing_extra(file.name, "the SAS reader, pyreadstat,", "sas") from None
    read = pyreadstat.read_xport if file.suffix == ".xpt" else pyreadstat.read_sas7bdat
    try:
        frame, _ = read(BytesIO(file.read()), encoding=encoding, output_format="polars")
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
        raise refusal(file.name, "", f"not a readable SAS file: {error}") from None
    return cast(pl.DataFrame, frame).fill_nan(None)


def _read_parquet(file: File) -> pl.DataFrame:
    try:
        scan = pl.scan_parquet(BytesIO(file.read()))
        check_size(file.name, scan.select(pl.len()).collect().item())
        return scan.collect()
    except pl.exceptions.PolarsError as error:
        raise refusal(file.name, "", f"not a readable Parquet file: {error}") from None


def _read_text(file: File, wanted: Collection[str], settings: Reading) -> pl.DataFrame:
    data = file.read()
    for starts, what in _SIGNATURES.items():
        if data.startswith(starts):
            raise refusal(file.name, "", f"is not a text file, but {what}")
    return read_delimited(file.name, data, wanted, settings.encoding)


def _member(archive: File, name: str) -> File:
    """Return the archive's only table, or the one called `name`."""
    held = [file for file in members(archive) if not is_system_file(file)]
    tables = [file for file in held if file.suffix in SUFFIXES] or held
    found = [file for file in tables if plain_name(file.stem) == plain_name(name)] or tables
    if len(found) != 1:
        cause = f"holds {listed(file.name for file in found) or 'nothing'}"
        raise refusal(archive.name, "", f"{cause}; keep one, or name it as the config's table")
    if found[0].suffix == ".zip":
        raise refusal(archive.name, "", "holds another zip file; unpack it")
    return found[0]


def read_file(file: File, wanted: Collection[str], name: str, settings: Reading) -> pl.DataFrame:
    """Read a file's columns as it stores them. Of several sheets or members, `name` comes first."""
    if file.suffix == ".zip":
        file = _member(file, name)
    if file.suffix in UNSUPPORTED:
        file.content()  # A file that is not there is refused as that.
        raise refusal(file.name, "", f"{file.suffix} is not read. It is {UNSUPPORTED[file.suffix]}")
    if file.suffix == ".parquet":
        return _read_parquet(file)
    if file.suffix in SAS:
        return _read_sas(file, settings.encoding)
    if file.suffix in WORKBOOKS:
        sheets = sheet_names(file)
        named = [sheet for sheet in sheets if plain_name(sheet) == plain_name(name)]
        return read_sheet(file, named or sheets, wanted)
    return _read_text(file, wanted, settings)
