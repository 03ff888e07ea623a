-- One row per landing: the first landing rule that it meets, and whether it is recovered.
with tested as (
    select
        *,
        case
            when drags = 0 then 'no_drags'
            -- Rule 1
            when $apply_single_drag and drags = 1 then 'single_drag'
            -- Rule 6, early because rule 2 would hide it
            when $apply_no_hake and hake_kg = 0 then 'no_hake'
            -- Rule 2
            when $apply_no_sized_hake and hake_kg > 0 and sized_kg = 0 then 'no_sized_hake'
            -- Rule 3
            when dne_fillets_kg > 0 then 'dne_fillets'
            -- Rule 4
            when dne_pq_kg > 0 and hg_large_kg = 0 then 'dne_pq_without_large'
            -- Rule 5. The paper prints "= 0", which would catch every well-matched landing.
            when
                $apply_dne_sized_hake and if($rule_5_as_printed, dne_sized_kg = 0, dne_sized_kg > 0)
                then 'dne_sized_hake'
            -- Reason (a)
            when unmatched_kg > 0 then 'unmatched_product'
        end as rule_met
    from landing_totals
),

judged as (
    select
        *,
        coalesce(list_contains($recover::varchar[], rule_met) and weight_kg > 0, false) as recovered
    from tested
)

select
    * exclude (rule_met, recovered),
    if(recovered, rule_met, null)::fate as recovered_from,
    if(recovered, null, rule_met)::fate as fate
from judged
