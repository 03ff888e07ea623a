-- One row per vessel and day that has a drag with no depth: the mean of its other drags' depths.
with gaps as (
    select distinct
        vessel_code,
        drag_date
    from sized_drags
    where fate is null and depth_m is null
)

select
    sized.vessel_code,
    sized.drag_date,
    round(avg(sized.depth_m), $decimals) as depth_m
from sized_drags as sized
semi join gaps on sized.vessel_code = gaps.vessel_code and sized.drag_date = gaps.drag_date
where sized.fate is null
group by sized.vessel_code, sized.drag_date
