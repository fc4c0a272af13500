package policy

// The terminal gateway. The two limits on checking add up to under 30 seconds.
var (
	TerminalTokenSeconds = integer("terminal.token_seconds", 30, 1, 120, downToOrg,
		"How long a terminal token can be used.")
	TerminalOpenSeconds = integer("terminal.open_seconds", 15, 1, 120, globalOnly,
		"How long a WebSocket has to send its token, and then the node to start a shell.")
	TerminalIdleMinutes = integer("terminal.idle_minutes", 30, 1, 10_080, anyScope,
		"How long a terminal stays open with no input and no output.")
	TerminalPingSeconds = integer("terminal.ping_seconds", 25, 1, 600, globalOnly,
		"How often a terminal's client and its node are pinged, and how long each has to answer.")
	TerminalRecheckSeconds = integer("terminal.recheck_seconds", 5, 1, 10, globalOnly,
		"How often the right to an open terminal is checked, besides whenever it may have changed.")
	TerminalUnverifiedSeconds = integer("terminal.unverified_seconds", 15, 1, 15, globalOnly,
		"How long a terminal stays open while that check can't be made.")
	TerminalWindowBytes = integer("terminal.window_bytes", 256<<10, 64<<10, 4<<20, globalOnly,
		"The bytes that either end of a terminal may send ahead of the other's acknowledgement.")
	TerminalMaxOpenPerUser = integer("terminal.max_open_per_user", 20, 0, 10_000, anyScope,
		"Terminals that one user or service account may have open, on all replicas together.")
	TerminalMaxOpenPerReplica = integer("terminal.max_open_per_replica", 2000, 1, 100_000, globalOnly,
		"Terminals that one replica serves at once.")
)
