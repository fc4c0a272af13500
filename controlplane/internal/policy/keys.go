package policy

//go:generate go run ./keydoc ../../../docs/policy-keys.md

// Where a key may be set.
var (
	globalOnly = []Scope{Global}
	downToOrg  = []Scope{Global, Plan, Org}
	anyScope   = []Scope{Global, Plan, Org, User}
)

// Rate limits and the API.
var (
	APIRequestsPerMinute = integer("rate_limit.api_requests_per_minute", 6000, 1, 100_000_000, anyScope,
		"Calls that one caller may make to one replica in a minute.")
	FinancialRequestsPerMinute = integer("rate_limit.financial_requests_per_minute", 30, 1, 100_000, anyScope,
		"Calls that move or verify money, for one caller and org, in any minute.")
	UserRequestsPerMinute = integer("rate_limit.user_requests_per_minute", 3000, 1, 100_000_000, anyScope,
		"Calls that one person may make to one replica in a minute, if that is fewer than for any caller.")
	AnonymousRequestsPerMinute = integer("rate_limit.anonymous_requests_per_minute", 1200, 1, 100_000_000, globalOnly,
		"Calls with no token, or a bad one, from one address to one replica in a minute.")
	LoginAttemptsPerAccountPerHour = integer("rate_limit.login_attempts_per_account_per_hour", 30, 1, 100_000, globalOnly,
		"Tries at one account's password in any hour; and likewise at its second factor, and emails to it.")
	TerminalTokenRequestsPerMinute = integer("rate_limit.terminal_token_requests_per_minute", 10, 1, 10_000, anyScope,
		"Terminal tokens that one caller may ask for in a minute.")
	AdminOverviewRequestsPerMinute = integer("rate_limit.admin_overview_requests_per_minute", 60, 1, 10_000, anyScope,
		"Reads of the operations overview by one caller in a minute.")
	LoginAttemptsPerMinute = integer("rate_limit.login_attempts_per_minute", 5, 1, 1000, globalOnly,
		"Calls from one address, in any minute, to each RPC that takes a password or a code, or sends one.")
	DefaultPageSize = integer("api.default_page_size", 100, 1, 5000, anyScope,
		"Items on a page of a list, where the caller asks for no size.")
	MaxPageSize = integer("api.max_page_size", 1000, 1, 5000, anyScope,
		"The most items on a page of a list.")
	LongPollSeconds = integer("api.long_poll_seconds", 25, 1, 600, anyScope,
		"The longest that one wait holds its connection. Keep it below your proxies' timeouts.")
	MaxCallsPerReplica = integer("api.max_calls_per_replica", 500, 1, 100_000, globalOnly,
		"RPCs that one replica works on at once. It refuses more as unavailable.")
	MaxStreamsPerReplica = integer("api.max_streams_per_replica", 5000, 1, 1_000_000, globalOnly,
		"Streams and long polls that one replica holds open. It refuses more as unavailable.")
	MaxStreamsPerCaller = integer("api.max_streams_per_caller", 500, 1, 1_000_000, anyScope,
		"Streams and long polls that one caller may hold open at one replica.")
	IdempotencyRetentionHours = integer("api.idempotency_retention_hours", 24, 1, 720, anyScope,
		"How long an Idempotency-Key is remembered.")
)

// Allocations.
var (
	MaxConcurrentPerUser = integer("allocation.max_concurrent_per_user", 2, 0, 100_000, anyScope,
		"Live allocations that one caller may have, in all orgs together. It binds operators too.")
	MaxConcurrentPerOrg = integer("allocation.max_concurrent_per_org", 100, 0, 100_000, downToOrg,
		"Live allocations that one org may have. A cluster counts as one.")
	MaxGPUsPerOrg = integer("allocation.max_gpus_per_org", 1024, 0, 1_000_000, downToOrg,
		"GPUs in all of an org's live allocations.")
	MinRunwayHours = integer("allocation.min_runway_hours", 8, 0, 720, anyScope,
		"Hours for which an org's funds must cover all that it would be running, for a request to be admitted.")
	RefundWindowDays = integer("allocation.refund_window_days", 30, 0, 365, downToOrg,
		"Days after a payment in which a refund goes back to the payer. Later it is credit in the balance.")
	HomeRetentionHours = integer("allocation.home_retention_hours", 72, 0, 2160, anyScope,
		"How long home folders are kept after a release that the tenant didn't ask for.")
	ProvisionAttempts = integer("allocation.provision_attempts", 5, 1, 100, globalOnly,
		"Attempts to set up an allocation's nodes before it has failed.")
	ReleaseAttempts = integer("allocation.release_attempts", 5, 1, 100, globalOnly,
		"Attempts to clean an allocation's nodes before it is release_failed.")
	RetryDelaySeconds = integer("allocation.retry_delay_seconds", 2, 0, 3600, globalOnly,
		"The pause after a first failed attempt on a node. It doubles with each further one.")
	MaxRetryDelaySeconds = integer("allocation.max_retry_delay_seconds", 300, 1, 86_400, globalOnly,
		"The longest pause between attempts on a node.")
	NodesAtOnce = integer("allocation.nodes_at_once", 64, 1, 1024, globalOnly,
		"Nodes of one cluster that are set up or cleaned at once.")
	ProvisionTimeoutSeconds = integer("allocation.provision_timeout_seconds", 60, 1, 3600, globalOnly,
		"How long one attempt to set up a node, or to change its keys, may take.")
	ReleaseTimeoutSeconds = integer("allocation.release_timeout_seconds", 600, 1, 86_400, globalOnly,
		"How long one attempt to clean a node may take.")
)

// Operators' rules, and the log of decisions.
var (
	MaxRuleBytes = integer("policy.max_rule_bytes", 65_536, 1024, 1_048_576, globalOnly,
		"The largest rule that can be saved.")
	RuleTimeoutMilliseconds = integer("policy.rule_timeout_milliseconds", 500, 10, 5000, globalOnly,
		"How long one rule may run on one request before it counts as having denied.")
	DecisionRetentionDays = integer("policy.decision_retention_days", 30, 1, 3650, globalOnly,
		"How long a decision stays in the log.")
	SampleOneIn = integer("policy.sample_one_in", 100, 1, 1_000_000, downToOrg,
		"The log keeps one in this many of the model calls that no rule denies or warns of.")
)

// Nodes.
var (
	ProbeIntervalSeconds = integer("node.probe_interval_seconds", 60, 1, 86_400, globalOnly,
		"The time between probes of a node.")
	ProbeTimeoutSeconds = integer("node.probe_timeout_seconds", 20, 1, 300, globalOnly,
		"How long a probe may take before the node is offline.")
)

// Background work.
var (
	DatabaseWorkers = integer("jobs.database_workers", 4, 1, 1000, globalOnly,
		"Billing jobs that one replica runs at once. Each holds a database connection."+atStart)
	NodeWorkers = integer("jobs.node_workers", 128, 1, 10_000, globalOnly,
		"Allocations that one replica sets up or cleans at once."+atStart)
	ProbeWorkers = integer("jobs.probe_workers", 64, 1, 10_000, globalOnly,
		"Nodes that one replica probes at once, beside as many that are offline or slow."+atStart)
	MailWorkers = integer("jobs.mail_workers", 4, 1, 1000, globalOnly,
		"Emails that one replica sends at once."+atStart)
	PaymentWorkers = integer("jobs.payment_workers", 8, 1, 1000, globalOnly,
		"Jobs that one replica has waiting on Stripe at once."+atStart)
	JobAttempts = integer("jobs.attempts", 25, 1, 1000, globalOnly,
		"Attempts at a job that fails within Allot, before it is a dead letter."+atStart)
	RescueAfterSeconds = integer("jobs.rescue_after_seconds", 10, 10, 60, globalOnly,
		"How long a replica may be silent before another takes over its jobs."+atStart)
)

// Billing.
var (
	BillingWindowSeconds = integer("billing.window_seconds", 60, 1, 3600, downToOrg,
		"How often rent is posted to the ledger. It never changes the total.")
	LowBalanceThresholdMinor = integer("billing.low_balance_threshold_minor", 1000, 0, unbounded, downToOrg,
		"Available funds below which a balance is low.")
	DepletionWarningMinutes = integer("billing.depletion_warning_minutes", 60, 0, 43_200, downToOrg,
		"How near the cut-off must be for a balance to be auto_release_pending.")
	MinimumDepositMinor = integer("billing.minimum_deposit_minor", 500, 50, 99_999_999, downToOrg,
		"The smallest top-up by card. It can't be above the largest.")
	MaximumDepositMinor = integer("billing.maximum_deposit_minor", 1_000_000, 50, 99_999_999, downToOrg,
		"The largest top-up by card.")
	MaxBorrowMonths = integer("billing.max_borrow_months", 12, 0, 12, downToOrg,
		"How many months of its allowance an org may owe.")
	RefundLimit = choice("billing.refund_limit", []string{RefundUnspent, RefundFull}, RefundUnspent, downToOrg,
		"How much of a payment can be refunded: what is unspent of it, or all of it.")
	ReconcileMinutes = integer("billing.reconcile_minutes", 15, 1, 1440, globalOnly,
		"How often Allot asks Stripe for what a lost webhook would have told it.")
	RetentionGraceDays = integer("billing.retention_grace_days", 30, 0, 365, downToOrg,
		"Days for which an org keeps a subscription's longer retention after it has left that plan.")
)

// Meters.
var (
	AlertPercent = integer("usage.alert_percent", 50, 1, 10_000, downToOrg,
		"The share of a quota at which the org gets a notice in the app.")
	WarningPercent = integer("usage.warning_percent", 80, 1, 10_000, downToOrg,
		"The share at which it gets a banner and an email: the soft limit.")
	ExceededPercent = integer("usage.exceeded_percent", 100, 1, 10_000, downToOrg,
		"The share at which the quota counts as exceeded, with an email. Only its hard_percent refuses.")
	ReservationSeconds = integer("usage.reservation_seconds", 300, 1, 86_400, downToOrg,
		"How long a reservation lasts, where the caller doesn't say.")
	LateSettlementHours = integer("usage.late_settlement_hours", 24, 0, 720, globalOnly,
		"How long after a reservation expired an event that names it is still recorded whatever the quota.")
	MaxLateDays = integer("usage.max_late_days", 400, 1, 3650, globalOnly,
		"How old an event may be, and so how long its ID is remembered.")
	MaxEarlySeconds = integer("usage.max_early_seconds", 3600, 0, 86_400, globalOnly,
		"How far a sender's clock may be ahead. Such an event counts as having occurred now.")
	AnomalyFactor = integer("usage.anomaly_factor", 5, 2, 1_000_000, downToOrg,
		"How many times its usual hour an org must use in one hour, for that to be a spike.")
	AnomalyWindowHours = integer("usage.anomaly_window_hours", 168, 1, 2160, downToOrg,
		"The trailing time whose hours with any use make the usual hour.")
	AnomalyMinHours = integer("usage.anomaly_min_hours", 3, 1, 2160, downToOrg,
		"How many such hours there must be, before anything is a spike.")
	AnomalyMinQuantity = integer("usage.anomaly_min_quantity", 100, 1, unbounded, downToOrg,
		"The least use in one hour that can be a spike.")
	AnomalyQuietHours = integer("usage.anomaly_quiet_hours", 24, 1, 720, downToOrg,
		"How long after one spike of a meter no other is reported.")
)

// Dunning.
var (
	GraceDays = integer("dunning.grace_days", 0, 0, 365, downToOrg,
		"Days after a failed payment before the three thresholds start to count.")
	WarningAfterDays = integer("dunning.warning_after_days", 0, 0, 365, downToOrg,
		"Days past the grace at which an org with an unpaid bill is warned.")
	ReadOnlyAfterDays = integer("dunning.read_only_after_days", 7, 0, 365, downToOrg,
		"Days past the grace at which it becomes read-only, and never before its warning.")
	SuspendAfterDays = integer("dunning.suspend_after_days", 21, 0, 365, downToOrg,
		"Days past the grace at which it is suspended, and never before it is read-only.")
)

// Notices.
var (
	NotifyLowBalance = boolean("notification.low_balance_enabled", true, anyScope,
		"Whether a low balance sends a notice."+personal)
	NotifyProjectedDepletion = boolean("notification.projected_depletion_enabled", true, anyScope,
		"Whether a cut-off within billing.depletion_warning_minutes sends a notice."+personal)
	NotifyBalanceDepleted = boolean("notification.balance_depleted_enabled", true, anyScope,
		"Whether a depleted balance sends a notice."+personal)
	NotifyBalanceRecovered = boolean("notification.balance_recovered_enabled", true, anyScope,
		"Whether a balance that is healthy again sends a notice."+personal)
	NotifyByEmail = boolean("notification.email_enabled", true, anyScope,
		"Whether notices are emailed, as well as shown in the app.")
	NotifyOperators = boolean("notification.operators_enabled", true, downToOrg,
		"Whether operators get the notices of an org's balance too.")
	NotificationRetentionDays = integer("notification.retention_days", 365, 1, 3650, globalOnly,
		"How long a notice stays in the app, unless its org's retention is shorter.")
)

// Webhooks. The platform's go by the global values.
var (
	MaxWebhooks = integer("webhook.max_per_org", 20, 0, 200, downToOrg,
		"Webhooks that one org may have, and likewise the platform.")
	WebhookTimeoutSeconds = integer("webhook.timeout_seconds", 10, 1, 60, downToOrg,
		"How long a receiver has to answer.")
	WebhookAttempts = integer("webhook.attempts", 20, 1, 100, downToOrg,
		"Attempts at a delivery before it is dead.")
	WebhookRetryDelaySeconds = integer("webhook.retry_delay_seconds", 5, 1, 3600, downToOrg,
		"The pause after a first failed attempt. It doubles with each further one, less up to a quarter at random.")
	WebhookMaxRetryDelaySeconds = integer("webhook.max_retry_delay_seconds", 21_600, 1, 86_400, downToOrg,
		"The longest pause between attempts, whatever Retry-After asks for.")
	WebhookConcurrency = integer("webhook.concurrency", 4, 1, 64, downToOrg,
		"Requests that one webhook may have under way, on all replicas together.")
	WebhookOrgConcurrency = integer("webhook.org_concurrency", 12, 0, 256, downToOrg,
		"Requests that an org's webhooks may have under way between them, beyond the one that each always may.")
	WebhookWorkers = integer("webhook.workers", 1000, 1, 10_000, globalOnly,
		"Requests that one replica has under way for orgs' webhooks, and as many again for the platform's."+atStart)
	WebhookSecretOverlapHours = integer("webhook.secret_overlap_hours", 24, 0, 168, downToOrg,
		"How long the old secret signs too, after a rotation that doesn't say.")
	WebhookRetentionDays = integer("webhook.retention_days", 30, 1, 365, globalOnly,
		"How long a delivery stays in the log after its last attempt, and so how long a dead one can be redelivered.")
)

// Orgs and callers.
var (
	SuspendAction = choice("org.suspend_action", []string{SuspendLock, SuspendRelease}, SuspendLock, downToOrg,
		"What suspension does to an org's allocations: lock cuts access and keeps them running and billed; release releases them.")
	DefaultPlan = planCode("org.default_plan", globalOnly,
		"The plan of an org that is created without one.")
	Signup = choice("auth.signup", []string{SignupClosed, SignupInvite, SignupOpen}, SignupInvite, globalOnly,
		"Who may sign up: no one; whoever has an invitation or a passcode, or asks to join an org; or anyone, who then gets a personal org.")
	MaxAPIKeysPerUser = integer("auth.max_api_keys_per_user", 5, 0, 1000, anyScope,
		"API keys that one person may have.")
	AccessTokenMinutes = integer("auth.access_token_minutes", 15, 1, 60, globalOnly,
		"How long an access token, or an org token, lasts.")
	SessionDays = integer("auth.session_days", 7, 1, 365, globalOnly,
		"How long a session lasts after it was last used or refreshed.")
	ImpersonationMinutes = integer("auth.impersonation_minutes", 30, 1, 480, globalOnly,
		"The longest impersonation.")
	ChallengeMinutes = integer("auth.challenge_minutes", 10, 1, 60, globalOnly,
		"How long a sign-in may wait for a second factor, or for the identity provider.")
	SignInLinkMinutes = integer("auth.sign_in_link_minutes", 60, 1, 1440, globalOnly,
		"How long the one-time link that allot dev prints works.")
	PasswordResetMinutes = integer("auth.password_reset_minutes", 60, 1, 1440, globalOnly,
		"How long a code to reset a password lasts.")
	InvitationDays = integer("auth.invitation_days", 7, 1, 90, downToOrg,
		"How long an invitation lasts, and a code to verify an email or set a first password.")
	PasscodeDays = integer("auth.passcode_days", 30, 1, 365, downToOrg,
		"The longest that a passcode lasts.")
	ReplyFloorMilliseconds = integer("auth.reply_floor_milliseconds", 250, 0, 5000, globalOnly,
		"The least time taken by a reply that must not show whether an email is known.")
	KeyUseResolutionSeconds = integer("auth.key_use_resolution_seconds", 60, 1, 86_400, globalOnly,
		"How exactly the last use of an API key or a cookie is recorded.")
)

// The values of [SuspendAction].
const (
	SuspendLock    = "lock"
	SuspendRelease = "release"
)

// The values of [RefundLimit].
const (
	RefundUnspent = "unspent"
	RefundFull    = "full"
)

// The values of [Signup].
const (
	SignupClosed = "closed"
	SignupInvite = "invite"
	SignupOpen   = "open"
)

const atStart = " A replica reads it when it starts."

const personal = " For a user, it switches only their email."
