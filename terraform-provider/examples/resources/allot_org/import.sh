# By ID, or by slug.
terraform import allot_org.physics physics
