data "allot_users" "campus" {
  search = "@example.edu"
}

output "admins_without_mfa" {
  value = [for user in data.allot_users.campus.users : user.id if user.platform_role == "admin" && !user.mfa_enabled]
}
