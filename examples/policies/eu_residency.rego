# Machines must be in the EU. Put this in the scope of the plan or the org that it binds.
#
# It reads capacity.region, the region that the request would get, since a request
# may name none. An update can't change the region.
package allot.rules.eu_residency

deny contains sentence if {
	input.action == "allocation.create"
	input.capacity.region != "" # with no node free, it is refused, or queues and is judged at its turn
	not startswith(input.capacity.region, "eu-")
	sentence := sprintf("Region %s is outside the EU. Name a region that starts with eu-.", [input.capacity.region])
}
