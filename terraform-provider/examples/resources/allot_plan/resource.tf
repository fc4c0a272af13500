resource "allot_plan" "research" {
  code         = "research"
  display_name = "Research"
  max_users    = 25
  modules      = ["gpu", "storage"]

  quotas = {
    ai_tokens = { limit = 50000000, hard_percent = 110 }
    events    = { limit = 1000000, soft = true }
  }
}
