resource "allot_user" "lise" {
  email = "lise@example.edu"
  name  = "Lise Meitner"
}
