-- One row per day whose hake CPUE is above its year's quantile (Appendix A3).
with rates as not materialized (
    select
        vessel_code,
        date,
        year,
        in_quantile,
        if($quantile_by_coast, coast, null) as coast,
        hake_kg / effort_min as cpue
    from placed_days
    where fate is null and $apply_hake_cpue_outlier
),

limits as (
    select
        year,
        coast,
        if(
            $quantile_linear,
            quantile_cont(cpue, $outlier_quantile),
            quantile_disc(cpue, $outlier_quantile)
        ) as cpue
    from rates
    where in_quantile
    group by year, coast
)

select
    rates.vessel_code,
    rates.date,
    rates.cpue as outlier_value,
    limits.cpue as outlier_limit
from rates
inner join limits on rates.year = limits.year and rates.coast is not distinct from limits.coast
where rates.cpue > limits.cpue * (1 + $rounding_error)
