# By ID, by NAME, or by SCOPE_ID/NAME. A name alone means the global rule, if there is one.
terraform import allot_rule.small_clusters small-clusters
