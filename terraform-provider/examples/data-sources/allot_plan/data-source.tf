data "allot_plan" "research" {
  code = allot_plan.research.code
}

output "research_seats" {
  value = data.allot_plan.research.max_users
}
