-- The entries of the hake ledger: each landing's drags and hake, by year and fate.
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
