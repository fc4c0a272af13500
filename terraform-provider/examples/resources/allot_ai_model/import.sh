# By ID, or by name. The key stays as it is.
terraform import allot_ai_model.gpt gpt-4o
