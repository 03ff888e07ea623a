-- One row per drag that passed the drag rules: its depth filled in, and its size cell.
with filled as (
    select
        sized.* exclude (depth_m),
        coalesce(sized.depth_m, depth_gaps.depth_m) as depth_m,
        divisions.coast::coast as coast,
        if(divisions.coast::coast = 'west', sized.latitude, sized.longitude) as position_deg
    from sized_drags as sized
    left join depth_gaps
        on sized.vessel_code = depth_gaps.vessel_code and sized.drag_date = depth_gaps.drag_date
    left join divisions on sized.division = divisions.division
    where sized.fate is null
)

select
    filled.*,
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
