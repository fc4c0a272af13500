# By ID, or by code.
terraform import allot_sku.h100 h100-8x
