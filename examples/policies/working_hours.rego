# Large clusters start only outside working hours, by the local clock, summer time
# included. One that is running goes on, and an update can't add nodes.
package allot.rules.working_hours

zone := "Europe/Berlin"

opens := 9

closes := 18

max_nodes := 4

deny contains sentence if {
	input.action == "allocation.create"
	input.request.node_count > max_nodes
	working_hours
	sentence := sprintf(
		"On weekdays from %d:00 to %d:00 (%s), a cluster has at most %d nodes. Ask for fewer, or try later.",
		[opens, closes, zone, max_nodes],
	)
}

working_hours if {
	local := [time.parse_rfc3339_ns(input.now), zone]
	not time.weekday(local) in {"Saturday", "Sunday"}
	[hour, _, _] := time.clock(local)
	hour >= opens
	hour < closes
}
