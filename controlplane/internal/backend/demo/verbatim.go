package demo

import (
	"io"

	"github.com/gliderlabs/ssh"
	gossh "golang.org/x/crypto/ssh"
)

// verbatim returns a session's standard output as the channel itself has it.
//
// With a pty, the session's own Write turns each \n into \r\n. A real pty has done
// that already where it is wanted, and full-screen programs rely on the difference.
// The library hides the channel but for its Stderr, so the output is passed along with that.
func verbatim(session ssh.Session) io.Writer { return session.Stderr().(outputs).stdout }

// serveSession is the library's handler, on a channel that [verbatim] can reach.
func serveSession(server *ssh.Server, conn *gossh.ServerConn, offer gossh.NewChannel, ctx ssh.Context) {
	ssh.DefaultSessionHandler(server, conn, verbatimOffer{offer}, ctx)
}

type verbatimOffer struct{ gossh.NewChannel }

func (o verbatimOffer) Accept() (gossh.Channel, <-chan *gossh.Request, error) {
	channel, requests, err := o.NewChannel.Accept()
	return verbatimChannel{channel}, requests, err
}

type verbatimChannel struct{ gossh.Channel }

func (c verbatimChannel) Stderr() io.ReadWriter { return outputs{c.Channel.Stderr(), c.Channel} }

type outputs struct {
	io.ReadWriter
	stdout io.Writer
}
