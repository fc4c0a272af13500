package policy

// SSH certificates.
var (
	SSHCertificateSeconds = integer("ssh.certificate_seconds", 900, 1, 86_400, downToOrg,
		"How long an SSH certificate opens connections.")
	SSHClockSkewSeconds = integer("ssh.clock_skew_seconds", 300, 0, 3600, globalOnly,
		"How far a certificate is dated back, for nodes whose clocks are slow.")
	SSHSyncWaitSeconds = integer("ssh.sync_wait_seconds", 10, 0, 25, globalOnly,
		"How long a new certificate or terminal waits for a change of access to reach the nodes.")
	SSHLoginTimeoutSeconds = integer("ssh.login_timeout_seconds", 15, 1, 300, globalOnly,
		"How long Allot tries to log in to a node on a tenant's behalf.")
)
