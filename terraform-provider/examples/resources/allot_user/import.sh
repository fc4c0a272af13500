# By ID, or by email.
terraform import allot_user.lise lise@example.edu
