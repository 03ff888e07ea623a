-- One row per landing and product, which is a species code and a category code.
select
    land_id as landing_id,
    concat_ws(' ', species_code, category_code) as product_code,
    landed_mass as landed_kg
from landings_catches
