"""Brings what an earlier release stored into the present format, as it is read.

No other module knows of an earlier format. Each function takes what was stored, in any format, and
returns what the present format would have held.
"""

from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import polars as pl

from ...schemas import Config
from ...schemas.diagnostics import Diagnostic, from_json, private, warning
from ...schemas.errors import InputError
from ...schemas.frozen import merged
from ...schemas.settings.reading import TableMap
from ...schemas.tables import TABLES

if TYPE_CHECKING:
    from ...etl.read.sources import OpenSource

Manifest = Mapping[str, Any]

# For a format version and a table's present name, the name that the table had in that format.
EARLIER_NAMES = {(1, "details/imputed_drags"): "details/drag_details"}
# The checks that another has taken over, with the name of that other.
RENAMED_CHECKS = {"hake_targeted": "drags.target", "west_share": "drags.division"}
# The checks that have gone. To accept another's finding in their place would hide an unseen error.
REMOVED_CHECKS = ("hake_landed", "bycatch_share", "unrecorded_values")


def stored_name(manifest: Manifest, table: str) -> str:
    """Return the name under which a folder holds a table."""
    return EARLIER_NAMES.get((manifest["format_version"], table), table)


def migrated_config(values: Mapping[str, Any]) -> dict[str, Any]:
    """Return a config's values with the present names of the checks in `screening.accept`.

    The values have not been validated yet, so what is malformed is passed on as it is.
    """
    screening = values.get("screening")
    if not (isinstance(screening, Mapping) and isinstance(screening.get("accept"), list | tuple)):
        return dict(values)
    accept = []
    for entry in screening["accept"]:
        check = str(entry.get("check")) if isinstance(entry, Mapping) else None
        if check in RENAMED_CHECKS:
            accept.append({**entry, "check": RENAMED_CHECKS[check]})
        elif check not in REMOVED_CHECKS:
            accept.append(entry)
    return merged(values, {"screening": {"accept": accept}})


def migrated_settings(manifest: Manifest) -> dict[str, Any]:
    """Return a manifest's settings, spelt so that they mean what they meant when it was written.

    A setting that the folder's release did not have is at its default.
    """
    settings = migrated_config(manifest["settings"])
    # Up to format 3, a run that was given no line was made on the old boundary.
    if not settings["cleaning"].get("coast_boundary"):
        settings = merged(settings, {"cleaning": {"coast_boundary": "old"}})
    defaults = Config().model_dump(mode="json", exclude={"source", "out"})
    unmapped = TableMap().model_dump(mode="json")
    defaults["tables"] = dict.fromkeys(settings.get("tables", ()), unmapped)
    return merged(defaults, settings)


def source_diagnostics(manifest: Manifest) -> list[Diagnostic]:
    """Return the warnings that were given when a folder's source was first read.

    Formats 1 and 2 hold only their text, which may name a vessel and so counts as private.
    """
    if "source_diagnostics" in manifest:
        return from_json(manifest["source_diagnostics"])
    return [
        warning("stored_warning", "{text}", text=private(text))
        for text in manifest["source_warnings"]
    ]


def projected_by(bounds: pl.DataFrame, manifest: Manifest) -> list[str]:
    """List the programs that projected a table of bounds, given the manifest that lists it, if any.

    Up to format 2, only the folder showed that hakeomp had.
    """
    if "projected_by" in bounds.columns:
        return bounds["projected_by"].to_list()
    return [manifest["product"]] if manifest else []


def _assessment_notes(source: "OpenSource", config: Config) -> dict[str, str]:
    """Return each scenario's note in an `assessment` table that lies beside a model."""
    # Every command migrates its config, and not all of them need the readers.
    from ...etl.read.request import Request
    from ...etl.read.single_table import checked_table
    from ...etl.read.sources import find_table

    request = Request(TABLES["assessment"], TableMap(), config.reading, [])
    # A table of that name that is not ours is no part of the model.
    with suppress(InputError):
        if (raw := find_table(source, request)) is not None:
            table = checked_table(raw, request).drop_nulls("note")
            return dict(table.select(pl.col("scenario").cast(pl.String), "note").iter_rows())
    return {}


def migrated_stocks(
    stocks: pl.DataFrame, source: "OpenSource", manifest: Manifest, config: Config
) -> pl.DataFrame:
    """Return a model's `stocks`, with the record of its fit that an earlier format kept beside it.

    The years of the estimated deviations were in the manifest's settings. The reason why a fit
    failed was in the `assessment` table, and in format 2 also in the manifest.
    """
    if manifest.get("command") == "assess" and "estimated_deviations" not in stocks.columns:
        years = manifest["settings"].get("stock", {}).get("deviations")
        choice = "-".join(map(str, years)) if isinstance(years, list) else years
        if choice:
            stocks = stocks.with_columns(estimated_deviations=pl.lit(choice))
    if "fit_warning" in stocks.columns:
        return stocks
    if "scenario" in stocks.columns and (notes := _assessment_notes(source, config)):
        reasons = pl.col("scenario").replace_strict(notes, default=None)
        return stocks.with_columns(fit_warning=reasons)
    if doubts := manifest.get("doubts"):
        return stocks.with_columns(fit_warning=pl.lit("; ".join(doubts)))
    return stocks
