-- One row per drag and product. The cleaned mass is the skipper's estimate.
select
    drag_id,
    concat_ws(' ', species_code, category_code) as product_code,
    cleaned_mass as estimated_kg,
    nominal_mass as nominal_kg
from drag_catches
