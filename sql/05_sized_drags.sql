-- One row per drag: its hake by size, its by-catch, and any rule that excludes it.
with logged as (
    select
        drags.*,
        landing.offshore,
        landing.vessel_code,
        landing.recovered_from,
        if(landing.landing_id is null, 'no_landing'::fate, landing.fate) as landing_fate,
        -- Rules 7 to 10 are for landings that met no rule.
        landing_fate is null and landing.recovered_from is null as matched,
        coalesce(scaled.weight_kg, 0) as weight_kg,
        if(scaled.weight_kg > 0, scaled.weight_kg / landing.weight_kg, 0) as weight_share,
        -- A recovered landing's whole hake is shared by weight, and has no size yet.
        if(landing.recovered_from is null, 0, landing.hake_kg * weight_share) as recovered_kg,
        -- All by-catch that no drag logged is shared by weight too.
        coalesce(scaled.snoek_kg + landing.dne_snoek_kg * weight_share, 0) as snoek_kg,
        coalesce(scaled.horse_mackerel_kg + landing.dne_horse_mackerel_kg * weight_share, 0)
            as horse_mackerel_kg,
        coalesce(scaled.bycatch_kg + landing.dne_bycatch_kg * weight_share, 0) as bycatch_kg,
        if(matched, coalesce(scaled.hg_small_kg, 0), 0) as hg_small_kg,
        if(matched, coalesce(scaled.hg_medium_kg, 0), 0) as hg_medium_kg,
        if(matched, coalesce(scaled.hg_large_kg, 0), 0) as hg_large_kg,
        if(matched, coalesce(scaled.hg_ungraded_kg, 0), 0) as hg_ungraded_kg,
        if(matched, coalesce(scaled.pq_kg, 0), 0) as pq_kg,
        if(matched, coalesce(scaled.fillet_small_kg, 0), 0) as fillet_small_kg,
        if(matched, coalesce(scaled.fillet_medium_kg, 0), 0) as fillet_medium_kg,
        if(matched, coalesce(scaled.sizeless_kg, 0), 0) as sizeless_kg,
        if(landing.hg_large_kg > 0, landing.dne_pq_kg / landing.hg_large_kg, 0) as dne_pq_rate,
        if(
            landing.graded_kg > 0,
            landing.dne_ungraded_kg / (landing.graded_kg + landing.dne_pq_kg),
            0
        ) as dne_ungraded_rate
    from drags
    left join scaled_drags as scaled on drags.drag_id = scaled.drag_id
    left join landing_fates as landing on drags.landing_id = landing.landing_id
),

-- Rule 7: PQ is large hake. The landing's dne PQ goes by each drag's share of its large hake.
with_pq as (
    select
        *,
        hg_large_kg + hg_large_kg * dne_pq_rate + pq_kg as large_with_pq_kg,
        hg_small_kg + hg_medium_kg + large_with_pq_kg as sized_kg
    from logged
),

-- Rules 9 and 10: the drag's ungraded hake, then the landing's dne ungraded and broken hake, are
-- shared pro rata, so each raises all three sizes alike. Sized fillets then join their size.
graded as (
    select
        *,
        if(sized_kg > 0, 1 + hg_ungraded_kg / sized_kg, 1) * (1 + dne_ungraded_rate) as raised,
        hg_small_kg * raised + fillet_small_kg as graded_small_kg,
        hg_medium_kg * raised + fillet_medium_kg as graded_medium_kg,
        large_with_pq_kg * raised as graded_large_kg
    from with_pq
),

-- Hake that still has no size is shared over the drag's sizes if it has any.
shared as (
    select
        *,
        graded_small_kg + graded_medium_kg + graded_large_kg as graded_kg,
        sizeless_kg + recovered_kg + if(sized_kg > 0, 0, hg_ungraded_kg) as unsized_kg,
        if(graded_kg > 0, 1 + unsized_kg / graded_kg, 0) as topped_up
    from graded
)

select
    drag_id,
    landing_id,
    vessel_code,
    drag_date,
    effort_min,
    division,
    depth_m,
    latitude,
    longitude,
    mesh_mm,
    hake_targeted,
    graded_small_kg * topped_up as small_kg,
    graded_medium_kg * topped_up as medium_kg,
    graded_large_kg * topped_up as large_kg,
    if(graded_kg > 0, 0, unsized_kg) as unknown_size_kg,
    snoek_kg,
    horse_mackerel_kg,
    bycatch_kg,
    recovered_from,
    case
        when landing_fate is not null then landing_fate
        -- Rule 8
        when $apply_ungraded_only and sized_kg = 0 and hg_ungraded_kg > 0 then 'ungraded_only'::fate
        when year(drag_date) > $last_data_year then 'after_data_year'::fate
        -- Rule 11. An empty grid passes.
        when $apply_grid_above_899 and grid > $max_grid then 'grid_above_899'::fate
        -- Rule 12
        when effort_min is null or effort_min <= 0 then 'no_effort'::fate
    end as fate,
    -- Appendix A2. These drags still serve as donors of sizes before they leave.
    case
        when $apply_foreign_vessel and vessel_code >= $first_foreign_vessel
            then 'foreign_vessel'::fate
        when $apply_not_offshore_company and not offshore then 'not_offshore_company'::fate
    end as fleet_fate
from shared
