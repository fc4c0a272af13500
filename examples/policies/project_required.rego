# All rent is booked to a project. An update could take the project away, so it is
# judged too: an allocation that is older than this rule needs one at its next change.
package allot.rules.project_required

deny contains "An allocation needs a project. Name one; allot project list shows them." if {
	input.action in {"allocation.create", "allocation.update"}
	input.request.project_id == ""
}
