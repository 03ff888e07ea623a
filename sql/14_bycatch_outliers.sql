-- One row per day whose by-catch CPUE is above its year's quantile (Appendix A3).
with tested as not materialized (
    select
        placed.vessel_code,
        placed.date,
        placed.year,
        placed.in_quantile and not ($quantile_in_turn and hake.date is not null) as in_quantile,
        if($quantile_by_coast, placed.coast, null) as coast,
        placed.effort_min,
        placed.bycatch_kg
    from placed_days as placed
    left join hake_outliers as hake
        on placed.vessel_code = hake.vessel_code and placed.date = hake.date
    where placed.fate is null and $apply_bycatch_cpue_outlier
),

categories as (
    select distinct category
    from category_bycatch
),

-- A quantile is taken of all by-catch together, or else of each category.
rates as (
    select
        * exclude (effort_min, bycatch_kg),
        'by-catch' as kind,
        bycatch_kg / effort_min as cpue
    from tested
    where not $quantile_by_species

    union all

    select
        tested.* exclude (effort_min, bycatch_kg),
        categories.category::varchar as kind,
        coalesce(caught.kg, 0) / tested.effort_min as cpue
    from tested
    cross join categories
    left join category_bycatch as caught
        on
            tested.vessel_code = caught.vessel_code
            and tested.date = caught.date
            and categories.category = caught.category
    where $quantile_by_species
),

limits as (
    select
        year,
        coast,
        kind,
        if(
            $quantile_linear,
            quantile_cont(cpue, $outlier_quantile),
            quantile_disc(cpue, $outlier_quantile)
        ) as cpue
    from rates
    where in_quantile
    group by year, coast, kind
)

select
    rates.vessel_code,
    rates.date,
    rates.kind,
    rates.cpue as outlier_value,
    limits.cpue as outlier_limit
from rates
inner join limits
    on
        rates.year = limits.year
        and rates.kind = limits.kind
        and rates.coast is not distinct from limits.coast
where rates.cpue > limits.cpue * (1 + $rounding_error)
qualify row_number() over (partition by rates.vessel_code, rates.date order by rates.kind) = 1
