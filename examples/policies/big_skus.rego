# Machines with many GPUs are only for some plans. An update can't change the SKU.
package allot.rules.big_skus

big_gpu_count := 8

plans := {"enterprise", "research"}

deny contains sentence if {
	input.action == "allocation.create"
	input.sku.gpu_count >= big_gpu_count
	not input.plan.code in plans
	sentence := sprintf("%s is only for the plans %s. Choose a smaller SKU.", [input.sku.code, concat(", ", plans)])
}
