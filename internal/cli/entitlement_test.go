package cli

import (
	"testing"

	"github.com/stretchr/testify/assert"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func TestOverridesAndFlagsLieOverThePlan(t *testing.T) {
	t.Parallel()
	_, operator := start(t)
	operator.ok("plan create gold --module gpu,storage --quota events=10")
	operator.ok("org create physics --plan gold")
	for _, line := range []string{"module enable storage", "module disable storage", "module enable reports", "flag disable beta", "flag enable beta"} {
		operator.ok(line)
	}
	operator.shows("quota set events 50 --hard-percent 100", `Refuses: +past 100%`)
	operator.shows("quota set events 60", `Refuses: +past 100%`)
	operator.shows("entitlements", `Plan: +gold`, `Modules: +gpu, reports\n`, `Flags: +beta=on`, `Quotas: +events=60:100`)
	operator.shows("module list", `storage +off`, `reports +on`)
	operator.shows("flag list --key beta", `beta +on`)
	operator.shows("quota set events 60 --soft", `Refuses: +never`)
	operator.shows("quota set events 70", `Refuses: +never`)
	operator.shows("quota set events 70 --soft=false", `Refuses: +past 120%`)
	operator.shows("quota list", `events +70 +past 120%`)

	// A name alone never stands for another org's, nor an empty one for any.
	operator.ok("org create biology --plan gold")
	assert.Contains(t, operator.fails("module unset storage"), "several orgs")
	assert.Contains(t, operator.fails("module unset storage --org biology"), `there is no module override "storage"`)
	assert.Contains(t, operator.fails("flag disable --org physics", ""), "is empty")

	for _, line := range []string{"module unset storage", "flag unset beta", "quota unset events"} {
		operator.ok(line + " --org physics")
	}
	operator.shows("entitlements physics", `Modules: +gpu, reports, storage\nAPI access`, `Quotas: +events=10:120`)
}

func TestMetadataIsEditedKeyByKeyAndHiddenFromTenants(t *testing.T) {
	t.Parallel()
	srv, operator := start(t)
	operator.ok("plan create gold")
	org := reply[allotv1.CreateOrgResponse](operator, "org create physics --plan gold --metadata shard=7").GetOrg()
	operator.shows("org metadata set physics dsn=host=pg3,port=1", `dsn +host=pg3,port=1\nshard +7\n`)
	operator.shows("org get physics", `Metadata: +dsn=host=pg3,port=1\n +shard=7`)
	operator.shows("entitlements", `shard=7`)

	owner := holderOf(t, srv, srv.NewToken(org.GetId(), "owner"))
	assert.NotContains(t, owner.ok("entitlements")+owner.ok("org get"), "pg3")
	assert.Contains(t, owner.fails("org metadata"), "operator's token")

	assert.Contains(t, operator.fails("org metadata set physics shard"), "KEY=VALUE")
	assert.Contains(t, operator.fails("org metadata unset physics shards"), `no key "shards"`)
	assert.Equal(t, 1, operator.rows("org metadata unset physics shard"))
	operator.ok("org metadata unset physics dsn")
	assert.Zero(t, operator.rows("org metadata"))
}
