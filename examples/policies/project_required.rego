# All rent is booked to a project. An allocation that is older than this rule can
# still be changed without one, and none can have its project taken away.
package allot.rules.project_required

deny contains "An allocation needs a project. Name one; allot project list shows them." if {
	input.request.project_id == ""
	needs_project
}

needs_project if input.action == "allocation.create"

needs_project if {
	input.action == "allocation.update"
	input.previous.project_id != ""
}
