package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	probedNodes = 1000
	// A round with hanging nodes takes most of a minute.
	maxProbeRounds = 3
	// maxProbeConnections is twice the default of jobs.probe_workers, and a quarter
	// more for those that Allot has closed and the hosts have yet to see closed.
	maxProbeConnections = 160
	longestInterval     = 86_400
)

// A probeBench has a server of its own, so that no other job runs beside a thousand nodes.
type probeBench struct {
	*bench
	hosts      *probeHosts
	db         *pgx.Conn
	intervalID string
	rounds     int
}

// probeRound times a round of probes in which a tenth of the nodes have just begun to hang, beside one in which none does.
func (b *bench) probeRound(ctx context.Context, rounds int) (_ []result, err error) {
	fmt.Fprintln(os.Stderr, "Measuring: a probe round")
	p := &probeBench{bench: &bench{dir: b.path("probe")}}
	p.hosts, err = startProbeHosts(probedNodes)
	defer p.hosts.close()
	if err != nil {
		return nil, err
	}
	if err := p.start(ctx); err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, p.stop()) }()
	if p.db, err = pgx.Connect(ctx, p.databaseURL()); err != nil {
		return nil, err
	}
	defer p.db.Close(ctx)
	if err := p.setUp(ctx); err != nil {
		return nil, err
	}

	healthy := result{name: "probe round, the healthy nodes", margin: 10 * time.Second}
	all := result{ceiling: time.Minute}
	for range min(rounds, maxProbeRounds) {
		_, quiet, err := p.round(ctx, false)
		if err != nil {
			return nil, err
		}
		some, whole, err := p.round(ctx, true)
		if err != nil {
			return nil, err
		}
		healthy.allot, all.allot, all.baseline = append(healthy.allot, some), append(all.allot, whole), append(all.baseline, quiet)
	}
	peak := p.hosts.count(0)
	if peak > maxProbeConnections {
		return nil, fmt.Errorf("a probe round had %d connections open at once, and the bound is %d", peak, maxProbeConnections)
	}
	healthy.baseline, all.name = all.baseline, fmt.Sprintf("probe round, all nodes (%d connections at most)", peak)
	return []result{healthy, all}, nil
}

func (p *probeBench) setUp(ctx context.Context) error {
	interval, err := p.api.Policy.CreatePolicyKey(ctx, &allotv1.CreatePolicyKeyRequest{Key: "node.probe_interval_seconds", Value: strconv.Itoa(longestInterval)})
	if err != nil {
		return err
	}
	p.intervalID = interval.GetPolicyKey().GetId()
	if _, err := p.api.Skus.CreateSku(ctx, &allotv1.CreateSkuRequest{Code: "probed", PricePerHourMinor: new(int64(1))}); err != nil {
		return err
	}
	req := &allotv1.ImportNodesRequest{}
	for i, listener := range p.hosts.listeners {
		row := &allotv1.NodeRow{Name: fmt.Sprint("node-", i), Sku: "probed", Region: "sound", Host: "127.0.0.1", Port: int32(listener.Addr().(*net.TCPAddr).Port)}
		if mayHang(i) {
			row.Region = "flaky"
		}
		req.Rows = append(req.Rows, row)
	}
	stream, err := p.api.Nodes.ImportNodes(ctx, req)
	if err != nil {
		return err
	}
	defer stream.Close()
	for stream.Receive() {
		if probed := stream.Msg().GetProbed(); probed > 0 && probed%250 == 0 {
			fmt.Fprintln(os.Stderr, "Nodes probed:", probed)
		}
	}
	return stream.Err()
}

// round returns how long it took until the nodes that never hang had been probed, and until all had.
func (p *probeBench) round(ctx context.Context, hanging bool) (healthy, all time.Duration, _ error) {
	ctx, cancel := context.WithTimeout(ctx, 10*time.Minute)
	defer cancel()
	p.hosts.hanging.Store(hanging)
	p.rounds++
	start := time.Now()
	// A change of the interval brings every node's probe forward to now.
	_, err := p.api.Policy.UpdatePolicyKey(ctx, &allotv1.UpdatePolicyKeyRequest{Id: p.intervalID, Value: new(strconv.Itoa(longestInterval - p.rounds))})
	for tick := time.Tick(100 * time.Millisecond); err == nil; <-tick {
		var soundLeft, left, wrong int
		err = p.db.QueryRow(ctx, `SELECT count(*) FILTER (WHERE probed_at < $1 AND region = 'sound'), count(*) FILTER (WHERE probed_at < $1),
			count(*) FILTER (WHERE (probe_error <> '') <> ($2 AND region = 'flaky')) FROM nodes`, start, hanging).Scan(&soundLeft, &left, &wrong)
		if soundLeft == 0 && healthy == 0 {
			healthy = time.Since(start)
		}
		switch {
		case err != nil, left > 0:
		case wrong > 0:
			err = fmt.Errorf("a probe round left %d nodes in the wrong status", wrong)
		default:
			return healthy, time.Since(start), nil
		}
	}
	return 0, 0, err
}
