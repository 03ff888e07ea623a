"""The reference case under other names, units and codes, each with the mapping that is right."""

from typing import NamedTuple

import polars as pl
from polars import col, lit

ROW = pl.int_range(pl.len())
KNOWN_DEPTH = pl.when(col("depth_m").is_between(1, 998)).then("depth_m")


class Disguise(NamedTuple):
    """`truth` gives, for each of our tables, the settings `table`, `columns` and `units`."""

    frames: dict[str, pl.DataFrame]
    truth: dict[str, dict]


def noise(low, high):
    return (low + ROW * 37 % 101 / 101 * (high - low)).round(2)


def ddmm(name):
    return (col(name).abs().floor() * 100 + col(name).abs() % 1 * 60).round(3)


def disguised(tables, names, values=None, units=None, decoys=None, others=None):
    """Rename tables and columns. `names` gives "THEIR_TABLE: THEIR_COLUMN, ..." in our order.

    `values`, `units` and `decoys` go by our table, and `others` are further tables.
    """
    frames, truth = {}, {}
    for ours, text in names.items():
        theirs, _, listed = text.partition(": ")
        columns = dict(zip(tables[ours].columns, listed.split(", "), strict=True))
        changed = tables[ours].with_columns(
            **(decoys or {}).get(ours, {}), **(values or {}).get(ours, {})
        )
        frames[theirs] = changed.rename(columns).select(sorted(changed.rename(columns).columns))
        truth[ours] = {"table": theirs, "columns": columns, "units": (units or {}).get(ours, {})}
    return Disguise(frames | (others or {}), truth)


def mainframe(tables):
    """Eight-letter names with a prefix for each table, and codes that only look-ups explain."""
    species = {"paradoxus": 1203, "capensis": 1202}
    return disguised(
        tables,
        {
            "landings": "DMLNDHDR: LH_LNDNO, LH_COYCD, LH_VSLCD, LH_LNDDT",
            "landing_catch": "DMLNDDTL: LD_LNDNO, LD_PRDCD, LD_MASS",
            "drags": "DMDRGHDR: DH_DRGNO, DH_LNDNO, DH_DRGDT, DH_EFFRT, DH_DIVN, DH_GRID, DH_DPTH, "
            "DH_MSHSZ, DH_TGTSP, DH_LAT, DH_LNG",
            "drag_catch": "DMDRGDTL: DD_DRGNO, DD_PRDCD, DD_MASS",
            "products": "DMPRDMST: PM_PRDCD, PM_PRDGRP, PM_RSFCT",
            "surveys": "RSCRSHDR: CH_CRSNO, CH_YR, CH_CST, CH_SSN, CH_VSL, CH_GEAR",
            "hauls": "RSSTNHDR: SH_CRSNO, SH_STNNO, SH_DPTH, SH_SPD, SH_DUR, SH_MTHWD",
            "haul_catch": "RSSTNDTL: SD_CRSNO, SD_STNNO, SD_SPCD, SD_WGT",
        },
        values={
            "drags": {
                "effort_min": (col("effort_min") / 60).round(10),
                "latitude": ddmm("latitude"),
                "longitude": ddmm("longitude"),
                "drag_date": col("drag_date").dt.strftime("%Y%m%d").cast(int),
                "division": col("division").str.replace(".", "", literal=True).cast(int),
                "target": col("target").replace_strict({"hake": 1200, "monk": 1500}),
            },
            "surveys": {"coast": col("coast").str.head(1), "gear": col("gear").str.head(1)},
            "haul_catch": {"species": col("species").replace_strict(species)},
        },
        units={"drags": {"effort_min": "hours", "latitude": "ddmm", "longitude": "ddmm"}},
        decoys={
            "landings": {"LH_SEQ": ROW + 1, "LH_CAPDT": col("landing_date").dt.offset_by("9d")},
            "drags": {"DH_GRDPTH": col("depth_m") - 4, "DH_WARP": col("depth_m") * 2.5},
            "landing_catch": {"LD_PRICE": noise(12, 60)},
            "hauls": {"SH_DRSPRD": noise(90, 120), "SH_TEMP": noise(6, 12)},
        },
        others={
            "DMSPCMST": pl.DataFrame(
                {
                    "SM_SPCD": [1200, 1202, 1203, 1500],
                    "SM_NAME": ["Hake", "Merluccius capensis", "Merluccius paradoxus", "Monk"],
                }
            )
        },
    )


def afrikaans(tables):
    seasons = {"summer": "Somer", "autumn": "Herfs", "winter": "Winter"}
    return disguised(
        tables,
        {
            "landings": "Aanlandings: Aanlandingsnommer, Regtehouer, Vaartuigkode, Aflaaidatum",
            "landing_catch": "AanlandingsVangs: Aanlandingsnommer, Produkkode, GeweegdeTon",
            "drags": "Trekke: Treknommer, Aanlandingsnommer, Trekdatum, Trekduur, Afdeling, "
            "Ruitblok, DiepteVaam, Maasgrootte, Teikenspesie, Breedtegraad, Lengtegraad",
            "drag_catch": "TrekVangste: Treknommer, Produkkode, GeskatteMassa",
            "products": "Produkte: Produkkode, Kategorieë, Omskakelingsfaktor",
            "surveys": "Opnames: Opnamekode, Jaar, Kus, Seisoen, Navorsingskip, Nettipe",
            "hauls": "Stasies: Opnamekode, Stasienommer, Bodemdiepte, Sleepspoed, Sleeptyd, "
            "Bekwydte",
            "haul_catch": "StasieVangste: Opnamekode, Stasienommer, Spesie, Gewig",
        },
        values={
            "landing_catch": {"landed_kg": col("landed_kg") / 1000},
            "drags": {
                "depth_m": KNOWN_DEPTH / 1.8288,
                "target": col("target").replace({"hake": "Stokvis", "monk": "Monnikvis"}),
            },
            "surveys": {
                "coast": col("coast").replace({"west": "Weskus", "south": "Suidkus"}),
                "season": col("season").replace(seasons),
                "gear": col("gear").replace({"old": "Oud", "new": "Nuut"}),
            },
            "haul_catch": {
                "species": col("species").replace(
                    {"paradoxus": "Diepwaterstokvis", "capensis": "Vlakwaterstokvis"}
                )
            },
        },
        units={"landing_catch": {"landed_kg": "tonnes"}, "drags": {"depth_m": "fathoms"}},
        decoys={
            "landings": {"Vertrekdatum": col("landing_date").dt.offset_by("-8d")},
            "drags": {"Seetemperatuur": noise(14, 21), "Windspoed": noise(0, 35)},
            "hauls": {"Soutgehalte": noise(34.2, 35.4), "Deurspreiding": noise(90, 120)},
            "haul_catch": {"Getal": (col("catch_kg") * 3).ceil().cast(int)},
        },
    )


def framework(tables):
    """A web application's tables, each with its own `id`, among copies and look-alikes."""
    drags, catch = tables["drags"], tables["drag_catch"]
    names = (
        "id, trip_id, fished_on, tow_minutes, icseaf, grid_square, depth, mesh, target, lat, lon"
    )
    copy = drags.rename(dict(zip(drags.columns, names.split(", "), strict=True)))
    return disguised(
        tables,
        {
            "landings": "app_trips: id, operator_number, vessel_number, offloaded_on",
            "landing_catch": "app_trip_items: trip_id, product_code, weight",
            "drags": f"app_tows: {names}",
            "drag_catch": "app_tow_items: tow_id, product_code, weight",
            "products": "app_products: code, label, conversion",
            "surveys": "app_cruises: code, year, region, season, ship, net",
            "hauls": "app_stations: cruise_code, number, depth, speed, minutes, wing_spread",
            "haul_catch": "app_station_items: cruise_code, station_number, taxon, weight",
        },
        decoys={
            "landing_catch": {"id": ROW + 1},
            "drag_catch": {"id": ROW + 1},
            "products": {"id": ROW + 1},
            "surveys": {"id": ROW + 1},
            "hauls": {"id": ROW + 1, "headline_height": noise(3.4, 4.4)},
            "haul_catch": {"id": ROW + 1, "subsample_weight": col("catch_kg").clip(0, 40)},
            "drags": {
                "created_at": col("drag_date").dt.offset_by("20d"),
                "end_lat": col("latitude") + 0.1,
                "end_lon": col("longitude") + 0.1,
                "source": lit("paper"),
            },
        },
        others={
            "app_tows_backup": copy.head(9000),
            "app_observer_tows": copy.head(800).with_columns(col("id") + 90_000),
            "app_tow_discards": catch.head(3000).select(
                tow_id="drag_id", product_code="product_code", weight=col("estimated_kg") / 9
            ),
            "app_vessels": pl.select(id=pl.int_range(1, 40), built=pl.int_range(1960, 1999)),
        },
    )


def spreadsheet(tables):
    """Headings in plain words, as someone would type them."""
    return disguised(
        tables,
        {
            "landings": "Offloads: Offload sheet no., Quota holder, Boat no., Date offloaded",
            "landing_catch": "Offload weights: Offload sheet no., Product, Weighed (kg)",
            "drags": "Skippers' log: Log line, Offload sheet no., Day fished, Time towed (min), "
            "Area, Block, Depth (m), Mesh [mm], Fishing for, South, East",
            "drag_catch": "Skippers' estimates: Log line, Product, Est. kg",
            "products": "Product list: Product, Counts as, % raised",
            "surveys": "Cruises: Cruise, Year, Where, When, Ship, Trawl",
            "hauls": "Stations: Cruise, Stn #, Depth (m), Knots, Minutes, Net width (m)",
            "haul_catch": "Station catches: Cruise, Stn #, Fish, Total (kg)",
        },
        values={"drags": {"drag_date": col("drag_date").dt.strftime("%d/%m/%Y")}},
    )


def nameless(tables):
    """Names that say nothing, so that only the values and the keys can."""
    names = {
        ours: f"T{n}: " + ", ".join(f"F{n}{c:02}" for c in range(frame.width))
        for n, (ours, frame) in enumerate(tables.items())
    }
    return disguised(tables, names)


def two_systems(tables):
    """Drags before 2015 are in a system with other names and units, and a column per product."""
    disguise = afrikaans(tables)
    is_old = col("drag_date").dt.year() < 2015
    old_ids = col("Treknommer").is_in(tables["drags"].filter(is_old)["drag_id"].implode())
    wide = tables["drag_catch"].pivot("product_code", index="drag_id", values="estimated_kg")
    wide = wide.rename(lambda name: name if name == "drag_id" else f"KG_{name}")
    old = (
        tables["drags"]
        .filter(is_old)
        .join(wide, on="drag_id", how="left")
        .select(
            col("^KG_.*$"),
            DRAG_NO="drag_id",
            LANDING_NO="landing_id",
            DRAG_DATE=col("drag_date").dt.strftime("%Y%m%d").cast(int),
            HOURS=(col("effort_min") / 60).round(2),
            DIV=col("division").str.replace(".", "", literal=True).cast(int),
            GRID="grid",
            DEPTH=KNOWN_DEPTH,
            MESH="mesh_mm",
            TARGET=col("target").replace({"hake": "HKE", "monk": "MON"}),
            LAT=ddmm("latitude"),
            LON=ddmm("longitude"),
        )
    )
    frames = {name: disguise.frames[name].filter(~old_ids) for name in ("Trekke", "TrekVangste")}
    return Disguise(disguise.frames | frames | {"LOG_1978": old}, disguise.truth)


def scored(config, truth):
    """Return the columns that a draft left open, and those that it got wrong."""
    missed, wrong = [], []
    for name, right in truth.items():
        drafted = config.get("tables", {}).get(name, {})
        columns, units = drafted.get("columns", {}), drafted.get("units", {})
        missed += [f"{name}.{ours}" for ours in right["columns"] if ours not in columns]
        wrong += [
            f"{name}.{ours} = {drafted['table']}.{theirs}"
            for ours, theirs in columns.items()
            if (drafted["table"], theirs, units.get(ours))
            != (right["table"], right["columns"].get(ours), right["units"].get(ours))
        ]
    return missed, wrong
