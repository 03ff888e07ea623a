-- One row per drag. Its start is the fifth part of its key, which has the form
-- RSA, 27, 14, 6/1/2010 6:0, 1/1/2010 5:30. A year of two digits is from 1969 to 2068.
with parts as (
    select
        *,
        split_part(drag_id, ',', 5) as started,
        try_cast(end_date_yy as integer) as yy
    from drags
),

timed as (
    select
        *,
        try_strptime(started, ['%d/%m/%y %H:%M', '%d/%m/%Y %H:%M']) as start_time,
        try(make_timestamp(
            yy + case when yy between 0 and 68 then 2000 when yy < 100 then 1900 else 0 end,
            end_date_mm::integer,
            end_date_dd::integer,
            end_date_hh::integer,
            end_date_mi::integer,
            0
        )) as end_time
    from parts
)

select
    drag_id,
    land_id as landing_id,
    start_time::date as drag_date,
    start_time,
    if(start_time is null, drag_id, null) as written_start_time,
    end_time,
    -- An end with no time of day was not recorded, and nor was one that is all zeros.
    case
        when end_time is null and (end_date_hh is not null or end_date_mi is not null)
            then nullif(concat(
                end_date_dd, '/', end_date_mm, '/', end_date_yy, ' ', end_date_hh, ':', end_date_mi
            ), '0/0/0 0:0')
    end as written_end_time,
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
