-- One row per drag. Its start is the fifth part of its key, which has the form
-- RSA, 27, 14, 6/1/2010 6:0, 1/1/2010 5:30. A year of two digits is from 1969 to 2068.
with timed as (
    select
        *,
        concat(
            end_date_dd, '/', end_date_mm, '/', end_date_yy, ' ', end_date_hh, ':', end_date_mi
        ) as ended
    from drags
)

select
    drag_id,
    land_id as landing_id,
    try_strptime(
        split_part(drag_key, ',', 5), ['%d/%m/%y %H:%M', '%d/%m/%Y %H:%M']
    ) as start_time,
    drag_key as written_start_time,
    start_time::date as drag_date,
    coalesce(
        try_strptime(ended, ['%d/%m/%y %H:%M', '%d/%m/%Y %H:%M']),
        -- Midnight may be written as the end of the day before.
        try_strptime(ended, ['%d/%m/%y 24:0', '%d/%m/%Y 24:0']) + interval 1 day
    ) as end_time,
    -- An end with no time of day was not recorded, and nor was one that is all zeros.
    if(ended like '% :', null, nullif(ended, '0/0/0 0:0')) as written_end_time,
    grid_code as grid,
    depth as depth_m,
    target_species_code as target,
    start_latitude as latitude,
    start_longitude as longitude,
    -- The database is not known to have these three.
    mesh_size as mesh_mm,
    effort_min,
    division
from timed
