resource "allot_org" "physics" {
  slug          = "physics"
  plan          = allot_plan.research.code
  display_name  = "Department of Physics"
  contact_email = "lab@example.edu"

  # $2,000 a month, of which $6,000 can be saved up.
  allowance = {
    monthly_minor     = 200000
    max_balance_minor = 600000
  }

  # Services read this in the org's entitlements.
  metadata = {
    database = "pg3.internal/physics"
  }
}
