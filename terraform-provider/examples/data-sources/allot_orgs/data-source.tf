data "allot_orgs" "suspended" {
  status = "suspended"
}

output "suspended_orgs" {
  value = data.allot_orgs.suspended.orgs[*].slug
}
