-- One row per drag that passed the drag rules: its sizes, and the cell that imputed any of them.
select
    sized.drag_id,
    sized.small_kg + coalesce(imputed.small_kg, 0) as small_kg,
    sized.medium_kg + coalesce(imputed.medium_kg, 0) as medium_kg,
    sized.large_kg + coalesce(imputed.large_kg, 0) as large_kg,
    nullif(sized.unknown_size_kg, 0) as unknown_size_kg,
    imputed.cell
from sized_drags as sized
left join imputed_drags as imputed on sized.drag_id = imputed.drag_id
where sized.fate is null
