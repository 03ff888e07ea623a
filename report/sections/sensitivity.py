"""What each exclusion rule and each other choice of method does to the TAC."""

from collections import Counter
from collections.abc import Iterator

import polars as pl

from ...schemas.stage_result import Tables
from ..blocks import Block, Bullets, Figure, Paragraph, Section, Table
from ..display import ColumnSpec, signed, view
from .content import Content

MARKS = "A star marks a substantial change."
# Why a variant has no TAC.
_LACK = pl.when(pl.col("tac_t").is_null()).then(
    pl.when(pl.col("note").str.starts_with("not applicable"))
    .then(pl.lit("not applicable"))
    .otherwise(pl.lit("not computed"))
)


def _signed_percent(change: float) -> str:
    return f"{change:+.2%}" if round(change, 4) else "0.00%"


MOVES: dict[str, ColumnSpec] = {
    "unconstrained_move_t": ("Move before limits (t)", signed),
    "unconstrained_change": ("Move before limits (%)", _signed_percent),
    "tac_move_t": ("Move in the TAC (t)", signed),
    "cpue_misfit": ("CPUE misfit", ".3%"),
    "misfit_rank": ("Rank", "d"),
}


def _starred(column: str) -> pl.Expr:
    return pl.when("substantial").then(pl.col(column) + "*").otherwise(column).alias(column)


def _star_note(rows: pl.DataFrame) -> str:
    return MARKS if rows["substantial"].any() else ""


def _rules(tables: Tables) -> Iterator[Block]:
    rules = tables["sensitivity_by_rule"]
    years = rules["removed_years"][0]
    variants = tables["sensitivity"].select("variant", "substantial", "^.*misfit.*$")
    rules = rules.join(variants, on="variant", how="left", maintain_order="left")
    can_switch = pl.col("variant").is_not_null()
    tried = rules.filter(can_switch)
    title = pl.format("{} ({})", "fate_title", "status")
    titled = tried.with_columns(
        fate_title=pl.when(status="applied").then("fate_title").otherwise(title)
    )
    removed: dict[str, ColumnSpec] = {
        "fate_title": "Rule",
        "drags": ("Drags removed", ","),
        "removed_t": ("Hake removed (t)", ",.1f"),
        "removed_share": ("Of hake landed", ".2%"),
    }
    note = (
        "Each drag counts under the first rule that excludes it, so a later rule may still exclude "
        "some of this hake when its own rule is off."
    )
    if (tried["status"] == "switched off").any():
        note += " A rule that is switched off in the base is shown with the effect of applying it."
    yield Table(
        view(titled.with_columns(_starred("fate_title")), **removed, **MOVES),
        f"Hake that each rule removes in {years}, and the move in the TAC when it is switched off",
        f"{note} {_star_note(tried)}".strip(),
    )
    fixed, removes = rules.filter(~can_switch), (pl.col("drags") > 0) | (pl.col("removed_t") > 0)
    yield Table(
        view(fixed.filter(removes), **removed),
        f"Rules that cannot be switched off, and the hake that they remove in {years}",
        "Later steps need what these rules ensure, such as sizes, an effort or a coast. Hake from "
        "landings that were recovered is not counted as removed.",
    )
    if idle := fixed.filter(~removes)["fate_title"].to_list():
        names = "; ".join(idle)
        yield Paragraph(
            "These rules cannot be switched off and remove nothing, because no record meets them "
            f"or its landing is recovered: {names}."
        )


def _other_variants(variants: pl.DataFrame) -> Iterator[Table]:
    """Yield a table for each subject, in the order of their first variants in the ranking."""
    others = variants.slice(1).filter(pl.col("fate").is_null())
    others = others.with_columns(
        description=pl.concat_str("description", _LACK, separator=": ", ignore_nulls=True)
    )
    for (subject,), rows in others.group_by("subject", maintain_order=True):
        shown = view(
            rows.with_columns(_starred("description")),
            description="Variant",
            tac_t=("TAC (t)", ","),
            **MOVES,
        )
        yield Table(shown, str(subject), _star_note(rows))


def variant_tables(tables: Tables) -> Iterator[Block]:
    """Yield the base, the exclusion rules, and the other variants by subject."""
    variants = tables["sensitivity"]
    base = variants.row(0, named=True)
    substantial = variants["substantial"].sum()
    lacks = Counter(variants.select(_LACK.drop_nulls()).to_series())
    untested = "".join(
        f", {count} {'was' if count == 1 else 'were'} {lack}"
        for lack, count in sorted(lacks.items())
    )
    yield Paragraph(
        f"The base TAC is {base['tac_t']:,} t, and {base['unconstrained_t']:,.0f} t before limits. "
        f"Of {variants.height - 1} variants{untested}, {'and ' if lacks else ''}"
        f"{substantial or 'none'} "
        f"{'move' if substantial > 1 else 'moves'} either figure substantially."
    )
    if "misfit_rank" in variants.columns:
        best = variants.filter(misfit_rank=1).row(0, named=True)
        yield Paragraph(
            f"Closest to the table's CPUE: {best['description']} ({best['variant']}), "
            "with a misfit of "
            f"{best['cpue_misfit']:.3%}. The base has {base['cpue_misfit']:.3%}."
        )
    yield from _rules(tables)
    yield from _other_variants(variants)
    if notes := variants.drop_nulls("note").select("description", "note").rows():
        yield Paragraph("Notes on the variants:")
        yield Bullets([f"{variant}: {note.removesuffix('.')}." for variant, note in notes])


def _blocks(content: Content) -> Iterator[Block]:
    yield Paragraph(
        "Each variant is the whole run with one thing changed, and its move is its difference from "
        "the base, which is the run as it was set up. A variant is substantial if it moves the "
        "TAC, before or after limits, by more than "
        f"{100 * content.settings['substantial_change']:g}%."
    )
    if against := content.manifest.get("against"):
        against = "the published table" if against == "published" else against
        yield Paragraph(
            f"The variants are ranked by how closely they reproduce the CPUE of {against}. The "
            "misfit is the typical relative difference in a year, with each series on its own "
            "scale."
        )
    yield from variant_tables(content.tables)
    yield Figure("sensitivity")
    yield Paragraph(
        "sensitivity.csv has each variant's J and TAC, under a name that gives its setting, and "
        "sensitivity_by_rule.csv has the rules.",
        "aside",
    )


def sections(content: Content) -> Iterator[Section]:
    if "sensitivity" in content.tables:
        yield Section("sensitivity", "What each choice is worth", list(_blocks(content)))
