package terminal_test

import (
	"bufio"
	"encoding/json"
	"io"
	"regexp"
	"testing"

	"github.com/coder/websocket"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/internal/termwire"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// A rig is a server, and an allocation that a developer has on it.
type rig struct {
	*allottest.Server
	t          *testing.T
	orgID      string
	dev        *client.Client
	allocation string
}

// newRig has the allocation on a demo node.
func newRig(t *testing.T, options ...allottest.Option) *rig {
	t.Helper()
	r := newEmptyRig(t, 2, options...)
	r.allocation = r.allocate(r.dev, "train", "private")
	return r
}

func newEmptyRig(t *testing.T, demoNodes int, options ...allottest.Option) *rig {
	t.Helper()
	t.Parallel()
	srv := allottest.Start(t, append(options, allottest.WithStoppedClock())...)
	srv.NewSku("gpu", 100, demoNodes)
	srv.SetKey("rate_limit.terminal_token_requests_per_minute", "100")
	org := srv.NewOrg("physics", 100_000)
	return &rig{Server: srv, t: t, orgID: org.Id, dev: srv.As(org.Id, "developer")}
}

func (r *rig) allocate(c *client.Client, name, access string) string {
	r.t.Helper()
	return r.Allocate(c, &allotv1.CreateAllocationRequest{OrgId: r.orgID, Name: name, Sku: "gpu", Access: access}).Id
}

func (r *rig) ask(c *client.Client) (string, error) {
	made, err := c.Terminals.CreateTerminalToken(r.t.Context(), &allotv1.CreateTerminalTokenRequest{AllocationId: r.allocation})
	return made.GetToken(), err
}

func (r *rig) token(c *client.Client) string {
	r.t.Helper()
	token, err := r.ask(c)
	require.NoError(r.t, err)
	return token
}

// open returns a terminal whose shell has answered once.
func (r *rig) open(c *client.Client) *screen {
	r.t.Helper()
	return r.openAt(r.Server, r.token(c))
}

func (r *rig) openAt(replica *allottest.Server, token string) *screen {
	r.t.Helper()
	opened, err := replica.Anonymous().DialTerminal(r.t.Context(), token, client.TerminalOptions{Columns: 100, Rows: 30})
	require.NoError(r.t, err)
	r.t.Cleanup(func() { opened.Close() })
	s := &screen{opened, r.t, bufio.NewReader(opened)}
	require.Equal(r.t, "up", s.ask("echo up"))
	return s
}

// closings returns the causes in the audit log, oldest first.
func (r *rig) closings() (causes []string) {
	for _, entry := range r.Audit(&allotv1.ListAuditEntriesRequest{Action: "terminal.closed"}) {
		causes = append([]string{entry.After.Fields["close_cause"].GetStringValue()}, causes...)
	}
	return causes
}

// A screen is a terminal as a person uses it.
type screen struct {
	*client.Terminal
	t     *testing.T
	lines *bufio.Reader
}

func (s *screen) enter(line string) {
	s.t.Helper()
	_, err := io.WriteString(s, line+"\n")
	require.NoError(s.t, err)
}

// The terminal's echo of a question has the brackets apart.
var answerPattern = regexp.MustCompile(`\[\[(.*)\]\]`)

// ask returns the one line that a command prints.
func (s *screen) ask(command string) string {
	s.t.Helper()
	s.enter(`echo "[""[$(` + command + `)]""]"`)
	return s.answer()
}

func (s *screen) answer() string {
	s.t.Helper()
	for {
		line, err := s.lines.ReadString('\n')
		require.NoError(s.t, err)
		if found := answerPattern.FindStringSubmatch(line); found != nil {
			return found[1]
		}
	}
}

// ends requires that Allot ends the terminal for a cause.
func (s *screen) ends(cause string) *client.TerminalEnd {
	s.t.Helper()
	_, err := s.Wait(s.t.Context())
	var end *client.TerminalEnd
	require.ErrorAs(s.t, err, &end)
	require.Equal(s.t, cause, end.Cause, end.Message)
	return end
}

// A socket is a client that keeps to the protocol only as far as its test does.
type socket struct {
	*websocket.Conn
	t *testing.T
}

func (r *rig) dial() socket {
	r.t.Helper()
	conn, _, err := websocket.Dial(r.t.Context(), r.URL+termwire.Path, nil) //nolint:bodyclose // Dial has closed it.
	require.NoError(r.t, err)
	r.t.Cleanup(func() { _ = conn.CloseNow() })
	return socket{conn, r.t}
}

// openSocket returns a socket that has a shell.
func (r *rig) openSocket() socket {
	r.t.Helper()
	s := r.dial()
	s.say(`{"type":"open","token":"` + r.token(r.dev) + `"}`)
	require.Equal(r.t, termwire.Ready, s.hear().Type)
	return s
}

func (s socket) say(text string) {
	s.t.Helper()
	require.NoError(s.t, s.Write(s.t.Context(), websocket.MessageText, []byte(text)))
}

func (s socket) input(data string) {
	s.t.Helper()
	require.NoError(s.t, s.Write(s.t.Context(), websocket.MessageBinary, []byte(data)))
}

// hear returns the next text message that is no ack.
func (s socket) hear() termwire.Message {
	s.t.Helper()
	for {
		kind, data, err := s.Read(s.t.Context())
		require.NoError(s.t, err)
		if kind != websocket.MessageText {
			continue
		}
		var m termwire.Message
		if require.NoError(s.t, json.Unmarshal(data, &m)); m.Type != termwire.Ack {
			return m
		}
	}
}
