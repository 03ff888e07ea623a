-- One row per year: all the hake that the offshore fleet landed, whatever its fate.
with entries as (
    select
        year(drag_date) as year,
        small_kg + medium_kg + large_kg + unknown_size_kg as hake_kg
    from sized_drags
    where fleet_fate is null

    union all

    -- As in the ledger, hake that reached no drag is booked under its landing's year.
    select
        year,
        case
            when fate is not null then hake_kg
            when recovered_from is null then dne_sized_kg
            else 0
        end as hake_kg
    from landing_fates
    where
        not ($apply_foreign_vessel and vessel_code >= $first_foreign_vessel)
        and not ($apply_not_offshore_company and not offshore)
)

select
    year,
    sum(hake_kg) as hake_kg
from entries
group by year
