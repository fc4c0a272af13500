# By ID, or by code.
terraform import allot_plan.research research
