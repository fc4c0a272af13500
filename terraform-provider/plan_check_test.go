package provider_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/encoding/protojson"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/internal/cli"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	allowed    = allotv1.Verdict_VERDICT_ALLOWED
	denied     = allotv1.Verdict_VERDICT_DENIED
	notChecked = allotv1.Verdict_VERDICT_NOT_CHECKED
)

// getenv reads the workspace's environment, in which the last setting wins.
func (ws *workspace) getenv(name string) (value string) {
	for _, entry := range ws.env {
		if v, ok := strings.CutPrefix(entry, name+"="); ok {
			value = v
		}
	}
	return value
}

// allotPlanCheck runs the command in the workspace's environment.
func (ws *workspace) allotPlanCheck(stdin string, args ...string) (stdout, stderr string, status int) {
	var out, errOut strings.Builder
	status = cli.Run(ws.t.Context(), cli.Process{
		Args: append([]string{"plan", "check"}, args...), Getenv: ws.getenv, Stdin: strings.NewReader(stdin), Stdout: &out, Stderr: &errOut,
	})
	return out.String(), errOut.String(), status
}

// stdout returns what a command that must succeed prints, as it prints it.
func (ws *workspace) stdout(args ...string) string {
	ws.t.Helper()
	cmd := exec.CommandContext(ws.t.Context(), ws.cli, args...)
	cmd.Dir, cmd.Env = ws.dir, ws.env
	out, err := cmd.Output()
	require.NoError(ws.t, err, args)
	return string(out)
}

// checkPlan saves a plan as tfplan and checks it. The exit status must fit the verdict.
func (ws *workspace) checkPlan(planArgs ...string) *allotv1.CheckPlanResponse {
	ws.t.Helper()
	ws.run(append([]string{"plan", "-out=tfplan"}, planArgs...)...)
	out, message, status := ws.allotPlanCheck(ws.stdout("show", "-json", "tfplan"), "-", "--json")
	resp := &allotv1.CheckPlanResponse{}
	require.NoError(ws.t, protojson.Unmarshal([]byte(out), resp), message)
	require.Equal(ws.t, map[allotv1.Verdict]int{allowed: 0, denied: 1, notChecked: 3}[resp.Verdict], status)
	return resp
}

func verdicts(resp *allotv1.CheckPlanResponse) map[allotv1.Verdict][]string {
	all := map[allotv1.Verdict][]string{}
	for _, c := range resp.Changes {
		all[c.Verdict] = append(all[c.Verdict], c.Address)
	}
	return all
}

func TestPlanCheckDeniesTogetherWhatEachPreviewAllows(t *testing.T) {
	w := newWorld(t, allottest.WithStoppedClock())
	_, train := w.renting(3)
	three := train.with(args{"count": "3", "name": `"train-${count.index}"`})
	ws := w.workspace(block("allot_allocation.train", three))
	assert.NotContains(t, ws.run("plan"), "denied")

	resp := ws.checkPlan()
	require.Equal(t, []string{"allot_allocation.train[2]"}, verdicts(resp)[denied])
	assert.Equal(t, "QUOTA_EXCEEDED", resp.Changes[2].Denials[0].Reason)
	assert.EqualValues(t, 600, resp.ChangePerHourMinor)
	assert.Empty(t, w.allocations())

	// The same plan can raise the limit.
	ws.write(block("allot_allocation.train", three.with(args{"depends_on": "[allot_policy_key.more]"})),
		block("allot_policy_key.more", args{"key": `"allocation.max_concurrent_per_user"`, "value": `"3"`}))
	require.Equal(t, allowed, ws.checkPlan().Verdict)
	ws.run("apply", "tfplan")

	resp = ws.checkPlan("-destroy")
	assert.Equal(t, allowed, resp.Verdict)
	assert.EqualValues(t, -600, resp.ChangePerHourMinor)
}

// The provider's examples have every resource, and the server must take each as a real plan words it.
func TestPlanCheckTakesEveryResource(t *testing.T) {
	w := newWorld(t)
	host := w.gpuHost()
	ws, _ := w.examples("examples/provider/*.tf", "examples/resources/*/resource.tf")
	ws.setenv("TF_VAR_ssh_public_key", publicKey())
	ws.setenv("TF_VAR_gpu01", fmt.Sprintf("{ host = %q, port = %d, host_key = %q }", host.Host, host.Port, host.HostKey))
	resp := ws.checkPlan()
	require.Equal(t, allowed, resp.Verdict, resp)
	assert.EqualValues(t, 2392, resp.ChangePerHourMinor)
	require.Len(t, resp.Orgs, 1)
	assert.EqualValues(t, 200_000*3600/2392, resp.Orgs[0].GetRunwaySeconds())

	ws.run("apply", "tfplan")
	resp = ws.checkPlan("-destroy")
	assert.Equal(t, allowed, resp.Verdict, resp)
}

func TestPlanCheckPassesNothingThatHangsOnAnUnknown(t *testing.T) {
	w := newWorld(t)
	_, train := w.renting(2)
	ws := w.workspace(
		block("terraform_data.slug", args{"input": `"chemistry"`}),
		block("allot_org.new", args{"slug": "terraform_data.slug.output", "plan": `"default"`, "allowance": "{ monthly_minor = 9000 }"}),
		block("allot_allocation.theirs", train.with(args{"org_id": "allot_org.new.id"})))
	assert.Equal(t, map[allotv1.Verdict][]string{notChecked: {"allot_allocation.theirs", "allot_org.new"}}, verdicts(ws.checkPlan()))
}

func TestPlanCheckNamesTheCommandForTerraformsOtherFiles(t *testing.T) {
	w := newWorld(t)
	ws := w.workspace(block("allot_plan.it", args{"code": `"it"`}))
	ws.run("apply")
	text := ws.stdout("plan", "-destroy", "-out=tfplan")
	file := func(name string) string {
		raw, err := os.ReadFile(filepath.Join(ws.dir, name))
		require.NoError(t, err)
		return string(raw)
	}
	for content, want := range map[string]string{
		file("tfplan"):             "is a binary plan file",
		file("terraform.tfstate"):  "is a state",
		ws.stdout("show", "-json"): "is a state",
		ws.stdout("plan", "-json"): "is the log",
		text:                       "text for people",
	} {
		_, message, status := ws.allotPlanCheck(content, "-")
		assert.Equal(t, 2, status)
		says(t, message, want, "terraform show -json")
	}
}
