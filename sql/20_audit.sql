-- One row per year and fate: the hake ledger.
select
    year,
    fate,
    count(distinct landing_id) filter (where fate != 'no_landing') as landings,
    sum(drags)::bigint as drags,
    sum(effort_min) as effort_min,
    sum(hake_kg) as hake_kg,
    sum(if(recovered, drags, 0))::bigint as recovered_drags,
    sum(if(recovered, hake_kg, 0)) as recovered_hake_kg
from ledger_entries
group by year, fate
