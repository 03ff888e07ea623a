-- One row per day and kind of by-catch that has a quantile: all of it together, or each category.
with offshore as not materialized (
    select
        drag_id,
        landing_id,
        vessel_code,
        drag_date
    from sized_drags
    where fate is null and fleet_fate is null and $quantile_by_species
),

shares as (
    select
        offshore.vessel_code,
        offshore.drag_date,
        landed.category,
        coalesce(drag_catch.estimated_kg * landed.scale, 0)
        + if(scaled.weight_kg > 0, landed.dne_kg * scaled.weight_kg / landing.weight_kg, 0)
            as kg
    from offshore
    inner join scaled_drags as scaled on offshore.drag_id = scaled.drag_id
    inner join landing_totals as landing on offshore.landing_id = landing.landing_id
    inner join landing_products as landed
        on offshore.landing_id = landed.landing_id and landed.is_bycatch
    left join drag_catch
        on offshore.drag_id = drag_catch.drag_id and landed.product_code = drag_catch.product_code
),

caught as (
    select
        vessel_code,
        drag_date,
        category,
        sum(kg) as kg
    from shares
    group by vessel_code, drag_date, category
),

categories as (
    select distinct category
    from products
    where is_bycatch and $quantile_by_species
)

select
    vessel_code,
    date,
    'by-catch' as kind,
    bycatch_kg as kg
from vessel_days
where not $quantile_by_species

union all

select
    vessel_days.vessel_code,
    vessel_days.date,
    categories.category as kind,
    coalesce(caught.kg, 0) as kg
from vessel_days
cross join categories
left join caught
    on
        vessel_days.vessel_code = caught.vessel_code
        and vessel_days.date = caught.drag_date
        and categories.category::category = caught.category
