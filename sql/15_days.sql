-- One row per vessel and day, with the first fate that it meets (Appendix A3).
select
    placed.* exclude (fate, boundary_longitude, in_quantile, year),
    if(hake.date is not null, 'hake', bycatch.kind) as outlier_of,
    coalesce(hake.outlier_value, bycatch.outlier_value) as outlier_value,
    coalesce(hake.outlier_limit, bycatch.outlier_limit) as outlier_limit,
    case
        when placed.fate is not null then placed.fate
        when hake.date is not null then 'hake_cpue_outlier'::fate
        when bycatch.date is not null then 'bycatch_cpue_outlier'::fate
        when
            $apply_effort_too_long
            and round(placed.effort_min, $decimals)
            > if(placed.coast = 'west', $west_max_effort_min, $south_max_effort_min)
            then 'effort_too_long'::fate
        when $apply_no_catch and placed.hake_kg = 0 and placed.bycatch_kg = 0 then 'no_catch'::fate
        when $apply_not_hake_targeted and not placed.hake_targeted then 'not_hake_targeted'::fate
        -- The last two are not in the paper: the model cannot place such a day.
        when placed.depth_m is null then 'no_depth'::fate
        when
            if(placed.coast = 'west', placed.latitude, placed.longitude) is null
            or ($has_boundary_line and placed.latitude + placed.longitude is null)
            then 'no_position'::fate
        else 'kept'::fate
    end as fate
from placed_days as placed
left join hake_outliers as hake on placed.vessel_code = hake.vessel_code and placed.date = hake.date
left join bycatch_outliers as bycatch
    on placed.vessel_code = bycatch.vessel_code and placed.date = bycatch.date
