-- One row per year and fate: the hake ledger.
with entries as (
    select
        year,
        fate,
        landing_id,
        recovered_from is not null as recovered,
        count(*) as drags,
        sum(greatest(effort_min, 0)) as effort_min,
        sum(hake_kg) as hake_kg
    from drag_fates
    group by year, fate, landing_id, recovered

    union all

    -- An excluded landing's hake is booked whole, under the year of its first drag.
    select
        year,
        fate,
        landing_id,
        false as recovered,
        0 as drags,
        0 as effort_min,
        hake_kg
    from landing_fates
    where fate is not null

    union all

    -- Only rule 5 as printed lets sized dne through, and no later step shares it out.
    select
        year,
        'unshared_dne'::fate as fate,
        landing_id,
        false as recovered,
        0 as drags,
        0 as effort_min,
        dne_sized_kg as hake_kg
    from landing_fates
    where fate is null and recovered_from is null and dne_sized_kg > 0
)

select
    year,
    fate,
    count(distinct landing_id) filter (where fate != 'no_landing') as landings,
    sum(drags)::bigint as drags,
    sum(effort_min) as effort_min,
    sum(hake_kg) as hake_kg,
    sum(if(recovered, drags, 0))::bigint as recovered_drags,
    sum(if(recovered, hake_kg, 0)) as recovered_hake_kg
from entries
group by year, fate
