package policy

// The model gateway.
var (
	GatewayMaxBodyBytes = integer("gateway.max_body_bytes", 20<<20, 1<<10, 256<<20, downToOrg,
		"The largest request to a model.")
	GatewayMaxOpenCalls = integer("gateway.max_open_calls", 2000, 1, 1_000_000, downToOrg,
		"Calls that one org may have under way at one replica.")
	GatewayDefaultOutputTokens = integer("gateway.default_output_tokens", 4096, 1, 10_000_000, downToOrg,
		"The output cap of a call that sets none, to a model with no max_output_tokens. It is lowered to what the quota and the funds leave.")
	GatewayMaxOutputTokens = integer("gateway.max_output_tokens", 1_000_000, 1, 10_000_000, downToOrg,
		"The highest output cap that a call may have.")
	GatewayContextTokens = integer("gateway.context_tokens", 200_000, 1, 100_000_000, downToOrg,
		"The input that is reserved for a call whose body doesn't bound it, to a model with no context_tokens.")
	GatewayTimeoutSeconds = integer("gateway.timeout_seconds", 10, 1, 3600, downToOrg,
		"How long a model with no timeout_seconds has to respond, before its fallback is tried.")
	GatewayStallSeconds = integer("gateway.stall_seconds", 600, 1, 3600, downToOrg,
		"How long a call may make no progress: at the last model of a chain, between a stream's events, or at a caller who doesn't send or read.")
	GatewayMaxCallSeconds = integer("gateway.max_call_seconds", 3600, 1, 86_400, downToOrg,
		"The longest that one call to a model may take.")
	GatewayDegradedMode = choice("gateway.degraded_mode", []string{DegradedServe, DegradedRefuse}, DegradedServe, downToOrg,
		"Whether a replica with a spool folder serves the keys that it knows while the database is out of reach.")
	GatewayDegradedAfterSeconds = integer("gateway.degraded_after_seconds", 10, 1, 60, globalOnly,
		"How long the database must be out of reach before that begins.")
	GatewayDegradedMaxSeconds = integer("gateway.degraded_max_seconds", 900, 1, 86_400, downToOrg,
		"How long it goes on.")
	GatewayDegradedMaxTokens = integer("gateway.degraded_max_tokens", 1_000_000, 1, 1_000_000_000_000, downToOrg,
		"The tokens that one replica lets one org use meanwhile.")
)

// The values of [GatewayDegradedMode].
const (
	DegradedServe  = "serve"
	DegradedRefuse = "refuse"
)
