package sshkey

import (
	"slices"

	"golang.org/x/crypto/ssh"
)

// HostAlgorithms lists the host key algorithms for a client to ask for. The pinned
// key's come first, since a host has several keys and shows the first that is asked
// for. The others follow, so that a host without such a key still shows one that
// an error can name.
func HostAlgorithms(pinned ssh.PublicKey) []string {
	rsa := []string{ssh.KeyAlgoRSASHA512, ssh.KeyAlgoRSASHA256}
	all := append([]string{ssh.KeyAlgoED25519, ssh.KeyAlgoECDSA256, ssh.KeyAlgoECDSA384, ssh.KeyAlgoECDSA521}, rsa...)

	var first []string
	switch {
	case pinned == nil:
	case pinned.Type() == ssh.KeyAlgoRSA:
		first = rsa
	default:
		first = []string{pinned.Type()}
	}
	return slices.Concat(first, slices.DeleteFunc(all, func(name string) bool { return slices.Contains(first, name) }))
}
