-- One row per landing: the totals that the landing rules test and the later steps share out.
with drag_counts as (
    select
        landing_id,
        count(*) as drags,
        min(drag_date) as first_drag_date
    from drags
    group by landing_id
),

scaled as (
    select
        landing_id,
        sum(weight_kg) as weight_kg,
        sum(hg_large_kg) as hg_large_kg,
        sum(hg_small_kg + hg_medium_kg + hg_large_kg) as sized_kg,
        -- The hake that will have a size after rule 9. Rule 10 shares over it.
        sum(hg_small_kg + hg_medium_kg + hg_large_kg + pq_kg + hg_ungraded_kg)
        filter (where hg_small_kg + hg_medium_kg + hg_large_kg + pq_kg > 0) as graded_kg
    from scaled_drags
    group by landing_id
),

landed as (
    select
        landing_id,
        sum(if(is_hake, nominal_kg, 0)) as hake_kg,
        sum(if(is_hake and landed_kg = 0, logged_kg, 0)) as unmatched_kg,
        sum(if(category in ('hg_small', 'hg_medium', 'hg_large'), dne_kg, 0)) as dne_sized_kg,
        sum(if(category in ('hg_ungraded', 'broken'), dne_kg, 0)) as dne_ungraded_kg,
        sum(if(category in ('fillet_small', 'fillet_medium', 'fillet_ungraded'), dne_kg, 0))
            as dne_fillets_kg,
        sum(if(category = 'pq', dne_kg, 0)) as dne_pq_kg,
        sum(if(category = 'snoek', dne_kg, 0)) as dne_snoek_kg,
        sum(if(category = 'horse_mackerel', dne_kg, 0)) as dne_horse_mackerel_kg,
        sum(if(is_bycatch, dne_kg, 0)) as dne_bycatch_kg
    from landing_products
    group by landing_id
)

select
    landings.landing_id,
    landings.company_code,
    landings.vessel_code,
    -- Table A2
    list_contains($offshore_companies::bigint[], landings.company_code) as offshore,
    year(coalesce(drag_counts.first_drag_date, landings.landing_date)) as year,
    coalesce(drag_counts.drags, 0) as drags,
    coalesce(scaled.weight_kg, 0) as weight_kg,
    coalesce(scaled.hg_large_kg, 0) as hg_large_kg,
    coalesce(scaled.sized_kg, 0) as sized_kg,
    coalesce(scaled.graded_kg, 0) as graded_kg,
    coalesce(landed.hake_kg, 0) as hake_kg,
    coalesce(landed.unmatched_kg, 0) as unmatched_kg,
    coalesce(landed.dne_sized_kg, 0) as dne_sized_kg,
    coalesce(landed.dne_ungraded_kg, 0) as dne_ungraded_kg,
    coalesce(landed.dne_fillets_kg, 0) as dne_fillets_kg,
    coalesce(landed.dne_pq_kg, 0) as dne_pq_kg,
    coalesce(landed.dne_snoek_kg, 0) as dne_snoek_kg,
    coalesce(landed.dne_horse_mackerel_kg, 0) as dne_horse_mackerel_kg,
    coalesce(landed.dne_bycatch_kg, 0) as dne_bycatch_kg
from landings
left join drag_counts on landings.landing_id = drag_counts.landing_id
left join scaled on landings.landing_id = scaled.landing_id
left join landed on landings.landing_id = landed.landing_id
