-- One row per landing. The company is known to be on the drags, and may be on the landing too.
with companies as (
    select
        land_id,
        min(company_number) as lowest,
        max(company_number) as highest
    from drags
    group by land_id
),

dated as (
    select
        *,
        concat_ws('/', docking_date_dd, docking_date_mm, docking_date_yy) as docked
    from landings
)

select
    dated.land_id as landing_id,
    coalesce(
        dated.company_number::varchar,
        -- Drags that disagree give a text that is no code, so the landing is refused by name.
        if(
            companies.lowest = companies.highest,
            companies.lowest::varchar,
            companies.lowest || ' and ' || companies.highest
        ),
        -- A landing with no drags has only its key, such as RSA, 27, 14, 6/1/2010 6:0.
        split_part(dated.land_id, ',', 2)
    ) as company_code,
    dated.vessel_number as vessel_code,
    -- A year of two digits is from 1969 to 2068.
    try_strptime(dated.docked, ['%d/%m/%y', '%d/%m/%Y'])::date as landing_date,
    nullif(dated.docked, '') as written_landing_date
from dated
left join companies on dated.land_id = companies.land_id
