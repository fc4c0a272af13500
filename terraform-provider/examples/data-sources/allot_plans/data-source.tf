data "allot_plans" "research" {
  search = allot_plan.research.display_name
}

output "research_plans" {
  value = data.allot_plans.research.plans[*].code
}
