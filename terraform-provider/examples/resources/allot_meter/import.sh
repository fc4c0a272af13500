# By ID, or by code. The built-in ai_tokens and events are managed this way.
terraform import allot_meter.pages pages
