package allot.rules.member_domain_test

import data.allot.rules.member_domain

denials(email, verified, platform_role) := found if {
	found := member_domain.deny with input as {
		"action": "membership.create",
		"actor": {"platform_role": platform_role},
		"request": {"email": email, "email_verified": verified},
	}
}

test_the_domain_and_those_under_it_are_allowed[email] if {
	some email in ["ada@example.edu", "ada@physics.example.edu"]
	denials(email, true, "") == set()
}

test_look_alikes_are_denied[email] if {
	some email in ["ada@example.com", "ada@notexample.edu", "ada@example.edu.example.com", "example.edu@example.com"]
	denials(email, true, "admin") == {"Members need an address at example.edu. Use that one."}
}

test_only_an_operator_adds_an_unverified_address if {
	count(denials("ada@example.edu", false, "")) == 1
	denials("ada@example.edu", false, "admin") == set()
}
