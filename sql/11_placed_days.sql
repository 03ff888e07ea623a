-- One row per vessel and day: its coast, and any of the first three day rules that it meets.
select
    vessel_days.*,
    -- The boundary has no rows unless the user gives a line.
    boundary.longitude + boundary.slope * (vessel_days.latitude - boundary.latitude)
        as boundary_longitude,
    case
        when divisions.coast is null then null
        -- The new boundary (section B4) puts all of Browns Bank on the west coast.
        when
            $new_boundary
            and vessel_days.longitude < $browns_bank_longitude
            and vessel_days.depth_m > $browns_bank_depth_m
            then 'west'
        when vessel_days.longitude < boundary_longitude then 'west'
        when vessel_days.longitude >= boundary_longitude then 'south'
        else divisions.coast
    end::coast as coast,
    case
        when vessel_days.division is null then 'no_dominant_division'::fate
        when divisions.coast is null then 'outside_divisions'::fate
        when $apply_before_1978 and year(vessel_days.date) < $first_year then 'before_1978'::fate
    end as fate,
    -- The days from which the quantiles are taken, and how they are grouped.
    fate is null and (vessel_days.hake_targeted or not $quantile_targeted_only) as in_quantile,
    year(vessel_days.date) as year
from vessel_days
left join divisions on vessel_days.division = divisions.division
left join boundary
    on vessel_days.latitude >= boundary.from_deg and vessel_days.latitude < boundary.below_deg
