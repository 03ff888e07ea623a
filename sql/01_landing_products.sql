-- One row per landing and product code: what was logged, what was landed, and the scale between.
with logged as (
    select
        landing_id,
        product_code,
        sum(estimated_kg) as logged_kg
    from drag_catch
    group by landing_id, product_code
),

matched as (
    select
        coalesce(logged.landing_id, landing_catch.landing_id) as landing_id,
        coalesce(logged.product_code, landing_catch.product_code) as product_code,
        coalesce(logged.logged_kg, 0) as logged_kg,
        coalesce(landing_catch.landed_kg, 0) as landed_kg
    from logged
    full join landing_catch
        on
            logged.landing_id = landing_catch.landing_id
            and logged.product_code = landing_catch.product_code
)

select
    matched.landing_id,
    matched.product_code,
    products.code_text,
    products.category::category as category,
    products.is_hake,
    products.is_bycatch,
    products.raising_factor,
    products.valid_from,
    matched.logged_kg,
    matched.landed_kg,
    matched.landed_kg * products.raising_factor as nominal_kg,
    -- Logged and never landed gives a scale of 0: the drags get none of it.
    if(matched.logged_kg > 0, nominal_kg / matched.logged_kg, 0) as scale,
    -- Landed and never logged is "drags, no effort".
    if(matched.logged_kg > 0, 0, nominal_kg) as dne_kg
from matched
left join landings on matched.landing_id = landings.landing_id
-- The factor is the one that was valid on the landing date. With no date, it is the latest.
inner join products
    on
        matched.product_code = products.product_code
        and coalesce(landings.landing_date, date '9999-12-31')
        between products.first_day and products.last_day
