# Warns of RSA keys below 3072 bits; Allot itself refuses those below 2048. An update
# can replace the keys, so it is judged too.
package allot.rules.weak_ssh_keys

# A key comes as its type and its base64, whose length follows from the number of bits.
base64_length_of_3072_bits := 544

warn contains sprintf("SSH key %d is RSA of under 3072 bits. Make another with ssh-keygen -t ed25519.", [i + 1]) if {
	input.action in {"allocation.create", "allocation.update"}
	some i, key in input.request.ssh_public_keys
	["ssh-rsa", encoded] = split(key, " ")
	count(encoded) < base64_length_of_3072_bits
}
