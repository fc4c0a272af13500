package terminal_test

import (
	"crypto/sha256"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/internal/sshhost"
	"github.com/allot-cloud/allot/internal/termwire"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// runsAndResizes is what every backend's terminal does.
func runsAndResizes(t *testing.T, r *rig) {
	s := r.open(r.dev)
	assert.Equal(t, r.Allocation(r.allocation).Nodes[0].User+" xterm-256color", s.ask("echo $USER $TERM"))
	assert.Equal(t, "30 100", s.ask("stty size"))

	require.NoError(t, s.Resize(t.Context(), 132, 43))
	assert.Equal(t, "43 132", s.ask(`while [ "$(stty size)" = "30 100" ]; do sleep 0.05; done; stty size`))

	s.enter("echo last''words; exit 7")
	rest, err := io.ReadAll(s.lines)
	require.NoError(t, err)
	assert.Contains(t, string(rest), "lastwords")
	status, err := s.Wait(t.Context())
	require.NoError(t, err)
	assert.Equal(t, 7, status)
}

func TestATerminalRunsACommandAndResizesOnARealSSHD(t *testing.T) {
	r := newEmptyRig(t, 0)
	host := sshhost.Start(t, r.NodeKey())
	_, err := r.Operator.Nodes.CreateNode(t.Context(), &allotv1.CreateNodeRequest{
		Name: "box", Sku: "gpu", Region: "hall", Host: host.Host, Port: int32(host.Port), SshUser: sshhost.SudoUser,
	})
	require.NoError(t, err)
	r.allocation = r.allocate(r.dev, "train", "private")
	runsAndResizes(t, r)

	open := r.open(r.dev)
	host.Stop()
	_, err = r.dev.OpenTerminal(t.Context(), r.allocation, 0, client.TerminalOptions{})
	assert.Equal(t, "NODE_UNREACHABLE", client.Reason(err))
	assert.NotContains(t, err.Error(), fmt.Sprint(host.Port))
	host.Restart()

	r.Release(r.dev, r.allocation, "")
	assert.NotEmpty(t, open.ends("access_ended").Message)
	assert.Equal(t, []string{"exited", "node_lost", "access_ended"}, r.closings())
}

func TestOpeningAndClosingAreAudited(t *testing.T) {
	r := newRig(t)
	runsAndResizes(t, r)

	owner := r.Allocation(r.allocation).OwnerId
	var actions []string
	for _, entry := range r.Audit(&allotv1.ListAuditEntriesRequest{TargetId: r.allocation}) {
		if strings.HasPrefix(entry.Action, "terminal.") {
			actions = append(actions, entry.Action)
			assert.Equal(t, owner, entry.ActorId)
			assert.Equal(t, r.orgID, entry.OrgId)
		}
	}
	assert.Equal(t, []string{"terminal.closed", "terminal.opened", "terminal.requested"}, actions)
	assert.InDelta(t, 7, r.Audit(&allotv1.ListAuditEntriesRequest{Action: "terminal.closed"})[0].After.Fields["exit_status"].GetNumberValue(), 0)
}

func TestEachNodeOfAClusterHasItsTerminal(t *testing.T) {
	r := newEmptyRig(t, 2)
	id := r.Allocate(r.dev, &allotv1.CreateAllocationRequest{OrgId: r.orgID, Name: "cluster", Sku: "gpu", NodeCount: new(int32(2))}).Id
	homeOf := func(node int32) string {
		made, err := r.dev.Terminals.CreateTerminalToken(t.Context(), &allotv1.CreateTerminalTokenRequest{AllocationId: id, Node: node})
		require.NoError(t, err)
		return r.openAt(r.Server, made.Token).ask("pwd")
	}
	assert.NotEqual(t, homeOf(0), homeOf(1))
	_, err := r.dev.OpenTerminal(t.Context(), id, 2, client.TerminalOptions{})
	assert.ErrorContains(t, err, "count from 0 to 1")
}

func TestManyWindowsPassBothWaysIntact(t *testing.T) {
	r := newRig(t)
	r.SetKey("terminal.window_bytes", "65536")
	s := r.open(r.dev)
	paste := make([]byte, 1<<20)
	for i := range paste {
		paste[i] = byte(i % 251)
	}

	s.enter(fmt.Sprintf(`stty raw -echo -iexten; echo "[""[go]""]"; head -c %d`, len(paste)))
	require.Equal(t, "go", s.answer())
	go func() { _, _ = s.Write(paste) }()
	echo := make([]byte, len(paste))
	_, err := io.ReadFull(s.lines, echo)
	require.NoError(t, err)
	assert.Equal(t, sha256.Sum256(paste), sha256.Sum256(echo))
}

func TestOutputWaitsForAcknowledgements(t *testing.T) {
	const window = 65536
	r := newRig(t)
	r.SetKey("terminal.window_bytes", fmt.Sprint(window))
	s := r.openSocket()
	receive := func(want int) {
		for want > 0 {
			kind, data, err := s.Read(t.Context())
			require.NoError(t, err)
			require.Equal(t, websocket.MessageBinary, kind)
			want -= len(data)
		}
		require.Zero(t, want, "the server sent more than it had credit for")
	}
	s.input("yes\n")
	receive(window)
	s.say(`{"type":"ack","bytes":1000}`)
	receive(1000)

	r.Release(r.dev, r.allocation, "")
	kind, data, err := s.Read(t.Context())
	require.NoError(t, err)
	assert.Equal(t, websocket.MessageText, kind, "nothing more was sent")
	assert.Contains(t, string(data), `"cause":"access_ended"`)
}

func TestAClientThatBreaksTheProtocolIsToldHow(t *testing.T) {
	r := newRig(t)
	r.SetKey("terminal.window_bytes", "65536")
	told := func(s socket, want string) {
		t.Helper()
		end := s.hear()
		assert.Equal(t, termwire.ProtocolError, end.Cause)
		assert.Contains(t, end.Message, want)
		_, _, err := s.Read(t.Context())
		assert.Equal(t, websocket.StatusNormalClosure, websocket.CloseStatus(err))
	}
	for text, want := range map[string]string{
		"allot_term_0123":                      "must be a JSON object",
		`{"type":"resize"}`:                    "must have the type open",
		`{"type":"open","columns":-1}`:         "from 1 to 10000",
		`{"type":"open","term":"xterm; true"}`: "term must be a name",
	} {
		s := r.dial()
		s.say(text)
		told(s, want)
	}
	for text, want := range map[string]string{
		`{"type":"open"}`:                            "must have the type resize or ack",
		`{"type":"resize","columns":80}`:             "from 1 to 10000",
		`{"type":"resize","columns":80.5,"rows":24}`: "whole numbers",
		`{"type":"ack","bytes":999999}`:              "an ack is for 999999 bytes",
	} {
		s := r.openSocket()
		s.say(text)
		told(s, want)
	}
}

func TestAnIdleTerminalIsClosedAndOneInUseIsNot(t *testing.T) {
	r := newRig(t)
	r.SetKey("terminal.recheck_seconds", "1")
	idle, used := r.open(r.dev), r.open(r.dev)
	idle.enter(`PS1=; PROMPT_COMMAND=; echo "[""[quiet]""]"; exec sleep 600`)
	idle.answer()

	r.Skip(20 * time.Minute)
	used.ask("true")
	r.Skip(10 * time.Minute)
	assert.Contains(t, idle.ends("idle").Message, "30 minutes")
	assert.Equal(t, "here", used.ask("echo here"))
	assert.Equal(t, []string{"idle"}, r.closings())
}

func TestAClientThatAnswersNoPingIsHungUpOn(t *testing.T) {
	r := newRig(t)
	// The node has only this long to answer its own ping.
	r.SetKey("terminal.ping_seconds", "3")
	r.openSocket()
	require.Eventually(t, func() bool { return len(r.closings()) > 0 }, time.Minute, 100*time.Millisecond)
	assert.Equal(t, []string{"hung_up"}, r.closings())
}
