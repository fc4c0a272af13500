# By ID, or by KEY for a global setting and KEY/SCOPE_ID for another.
terraform import allot_policy_key.runway allocation.min_runway_hours
