data "allot_user" "lise" {
  email = allot_user.lise.email
}

output "lise_has_mfa" {
  value = data.allot_user.lise.mfa_enabled
}
