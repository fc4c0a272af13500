# A tenant leaves out both id and slug, and gets their own org.
data "allot_org" "physics" {
  slug = allot_org.physics.slug
}
