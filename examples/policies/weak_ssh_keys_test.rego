package allot.rules.weak_ssh_keys_test

import data.allot.rules.weak_ssh_keys

warnings(action, keys) := found if {
	found := weak_ssh_keys.warn with input as {"action": action, "request": {"ssh_public_keys": keys}}
}

key(kind, length) := sprintf("%s %s", [kind, concat("", ["A" | some _ in numbers.range(1, length)])])

rsa_2048 := key("ssh-rsa", 372)

rsa_3072 := key("ssh-rsa", 544)

ed25519 := key("ssh-ed25519", 68)

test_a_short_rsa_key_is_named_by_its_place[action] if {
	some action in ["allocation.create", "allocation.update"]
	warnings(action, [ed25519, rsa_2048]) == {"SSH key 2 is RSA of under 3072 bits. Make another with ssh-keygen -t ed25519."}
}

test_strong_keys_pass if warnings("allocation.create", [ed25519, rsa_3072]) == set()
