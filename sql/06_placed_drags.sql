-- One row per drag that no rule has excluded yet: its depth filled in, and its size cell.
with remaining as not materialized (
    select *
    from sized_drags
    where fate is null
),

depth_gaps as (
    select distinct
        vessel_code,
        drag_date
    from remaining
    where depth_m is null
),

-- A drag with no depth takes the mean of that vessel's other drags that day.
gap_depths as (
    select
        remaining.vessel_code,
        remaining.drag_date,
        round(avg(remaining.depth_m), $decimals) as depth_m
    from remaining
    inner join depth_gaps
        on
            remaining.vessel_code = depth_gaps.vessel_code
            and remaining.drag_date = depth_gaps.drag_date
    group by remaining.vessel_code, remaining.drag_date
),

filled as (
    select
        remaining.* exclude (depth_m),
        coalesce(remaining.depth_m, gap_depths.depth_m) as depth_m,
        divisions.coast::coast as coast,
        if(divisions.coast::coast = 'west', remaining.latitude, remaining.longitude) as position_deg
    from remaining
    left join gap_depths
        on
            remaining.vessel_code = gap_depths.vessel_code
            and remaining.drag_date = gap_depths.drag_date
    left join divisions on remaining.division = divisions.division
)

select
    filled.* exclude (position_deg),
    year(filled.drag_date) as year,
    quarter(filled.drag_date) as quarter,
    depth_classes.depth_class,
    position_bins.position_bin
from filled
left join depth_classes
    on
        filled.coast = depth_classes.coast::coast
        and filled.depth_m > depth_classes.above_m
        and filled.depth_m <= depth_classes.to_m
left join position_bins
    on
        filled.coast = position_bins.coast::coast
        and filled.position_deg >= position_bins.from_deg
        and filled.position_deg < position_bins.below_deg
