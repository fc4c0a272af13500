package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/shirou/gopsutil/v4/process"

	"github.com/allot-cloud/allot/controlplane/workload"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	ruleCount       = 50
	hearingsInRound = 300
	replayedCount   = 100_000
	maxReplayMB     = 100
)

// conditions are of the sorts that operators write. Each takes a number, so that no two rules are alike.
var conditions = []string{
	`input.request.node_count > %d`,
	`input.sku.gpu_count * input.request.node_count + input.usage.org_gpus > 100 + %d`,
	`not input.capacity.region in {"eu", "eu-%d"}`,
	`not endswith(input.actor.email, "@example.edu"); input.plan.code != "plan-%d"`,
	`time.clock(time.parse_rfc3339_ns(input.now))[0] in numbers.range(9, 17); input.request.node_count > 8 + %d`,
}

func rule(i int) string {
	return fmt.Sprintf("package allot.rules.r%d\n\ndeny contains sprintf(\"%%s asks for too much\", [input.request.name]) if {\n\tinput.action == \"allocation.create\"\n\t%s\n}\n",
		i, fmt.Sprintf(conditions[i%len(conditions)], i))
}

// rules times admission's Rego beside OPA's alone, and weighs a long replay.
func (b *bench) rules(ctx context.Context, rounds int) ([]result, error) {
	modules := make([]string, ruleCount)
	for i := range modules {
		modules[i] = rule(i)
	}
	hearing, err := workload.NewHearing(ctx, modules)
	if err != nil {
		return nil, err
	}
	judged, err := compare(ctx, result{name: "admission with 50 rules", target: 1.3}, rounds, hear(hearing.ByAdmission), hear(hearing.ByBareOPA))
	if err != nil {
		return nil, err
	}
	replayed, err := b.replay(ctx)
	return []result{judged, replayed}, err
}

func hear(judge func(context.Context) (int, error)) side {
	return func(ctx context.Context, _ int) (time.Duration, error) {
		start := time.Now()
		for range hearingsInRound {
			// Only the first rule's limit is below the request.
			if denials, err := judge(ctx); err != nil || denials != 1 {
				return 0, errors.Join(fmt.Errorf("the request got %d denials, not 1", denials), err)
			}
		}
		return time.Since(start) / hearingsInRound, nil
	}
}

// replay compares the peak memory of the server and the command together, over 100,000 decisions and over one.
func (b *bench) replay(ctx context.Context) (r result, err error) {
	r = result{name: "replay of 100,000 decisions", target: maxReplayMB}
	fmt.Fprintf(os.Stderr, "Measuring: %s\n", r.name)
	own := &bench{dir: b.path("replay")}
	if err := own.start(ctx); err != nil {
		return r, err
	}
	defer func() { err = errors.Join(err, own.stop()) }()
	if _, err := own.api.Orgs.CreateOrg(ctx, &allotv1.CreateOrgRequest{Slug: "physics", Plan: planCode}); err != nil {
		return r, err
	}
	file := own.path("all.rego")
	if err := os.WriteFile(file, []byte("package allot.rules.all\n\ndeny contains input.org.slug if input.action == \"org.create\"\n"), 0o600); err != nil {
		return r, err
	}
	if r.baselineMB, err = own.weighReplay(ctx, file, 1); err != nil {
		return r, err
	}
	if err := own.copyDecision(ctx); err != nil {
		return r, err
	}
	r.allotMB, err = own.weighReplay(ctx, file, replayedCount)
	return r, err
}

// copyDecision fills the log with copies of its one decision, in 1,000 orgs.
func (b *bench) copyDecision(ctx context.Context) error {
	conn, err := pgx.Connect(ctx, b.databaseURL())
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	_, err = conn.Exec(ctx, `
		INSERT INTO decisions
		SELECT (jsonb_populate_record(d, jsonb_build_object(
			'id', 'dec_' || lpad(n::text, 26, '0'), 'input', jsonb_set(d.input, '{org,slug}', to_jsonb('org-' || n % 1000))))).*
		FROM decisions d, generate_series(2, $1::int) AS n`, replayedCount)
	return err
}

func (b *bench) weighReplay(ctx context.Context, file string, decisions int) (peakMB float64, _ error) {
	var out bytes.Buffer
	cmd := command(ctx, b.env, "bin/allot", "policy", "replay", file, "--json")
	cmd.Stdout = &out
	if err := cmd.Start(); err != nil {
		return 0, err
	}
	done := make(chan error, 1)
	go func() { done <- cmd.Wait() }()
	var peaks [2]uint64
	for {
		for i, pid := range []int{b.server.Pid(), cmd.Process.Pid} {
			// The command may have just ended.
			if memory, err := (&process.Process{Pid: int32(pid)}).MemoryInfoWithContext(ctx); err == nil {
				peaks[i] = max(peaks[i], memory.RSS)
			}
		}
		select {
		case <-time.After(pollEvery):
		case err := <-done:
			if err == nil && !bytes.Contains(out.Bytes(), fmt.Appendf(nil, `"%d"`, decisions)) {
				err = fmt.Errorf("the replay did not count %d decisions: %.200s", decisions, &out)
			}
			return float64(peaks[0]+peaks[1]) / 1e6, err
		}
	}
}
