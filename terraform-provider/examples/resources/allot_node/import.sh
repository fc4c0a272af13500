# By ID, or by name.
terraform import allot_node.gpu01 gpu01
