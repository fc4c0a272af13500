# New members have an address at the institution, however they come in. Anyone can
# type an address, so it must be verified, unless an operator vouches for it.
#
# A change of role is not judged, so that an outsider from before can be demoted.
package allot.rules.member_domain

domain := "example.edu"

deny contains sprintf("Members need an address at %s. Use that one.", [domain]) if {
	input.action == "membership.create"
	not at_domain
}

deny contains "The member's address is not verified. Have them verify it first." if {
	input.action == "membership.create"
	at_domain
	not input.request.email_verified
	input.actor.platform_role == ""
}

at_domain if strings.any_suffix_match(input.request.email, [concat("", ["@", domain]), concat("", [".", domain])])
