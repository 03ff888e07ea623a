-- One row per product and raising factor. The config and the species code give the category.
select
    concat_ws(' ', species_code, category_code) as product_code,
    date_valid_from as valid_from,
    raising_factor
from ref_dbo_product_category_factors
