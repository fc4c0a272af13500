package main

import (
	"crypto/ed25519"
	"io"
	"net"
	"sync"
	"sync/atomic"

	"golang.org/x/crypto/ssh"
)

// cannedReport is what the probe's script prints on a sound machine with no GPU.
const cannedReport = "@allot login\n@allot root\n@allot finished\n"

// probeHosts are SSH servers on loopback, each on a port of its own, that answer a probe without running it.
type probeHosts struct {
	listeners []net.Listener
	config    *ssh.ServerConfig
	// hanging makes every tenth accept connections and say nothing.
	hanging atomic.Bool

	mu         sync.Mutex
	open, peak int
}

// startProbeHosts returns hosts to close, also with an error.
func startProbeHosts(count int) (*probeHosts, error) {
	h := &probeHosts{config: &ssh.ServerConfig{
		PublicKeyCallback: func(ssh.ConnMetadata, ssh.PublicKey) (*ssh.Permissions, error) { return &ssh.Permissions{}, nil },
	}}
	_, private, err := ed25519.GenerateKey(nil)
	if err != nil {
		return h, err
	}
	hostKey, err := ssh.NewSignerFromKey(private)
	if err != nil {
		return h, err
	}
	h.config.AddHostKey(hostKey)
	for i := range count {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			return h, err
		}
		h.listeners = append(h.listeners, listener)
		go h.serve(listener, mayHang(i))
	}
	return h, nil
}

func mayHang(host int) bool { return host%10 == 0 }

func (h *probeHosts) close() {
	for _, listener := range h.listeners {
		_ = listener.Close()
	}
}

func (h *probeHosts) serve(listener net.Listener, mayHang bool) {
	for {
		conn, err := listener.Accept()
		if err != nil {
			return
		}
		go func() {
			defer conn.Close()
			h.count(1)
			defer h.count(-1)
			if mayHang && h.hanging.Load() {
				_, _ = io.Copy(io.Discard, conn)
				return
			}
			h.answer(conn)
		}()
	}
}

// count returns the most connections that have been open at once.
func (h *probeHosts) count(more int) (peak int) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.open += more
	h.peak = max(h.peak, h.open)
	return h.peak
}

// answer ignores its failures, which show as a node that is offline.
func (h *probeHosts) answer(conn net.Conn) {
	_, channels, requests, err := ssh.NewServerConn(conn, h.config)
	if err != nil {
		return
	}
	go ssh.DiscardRequests(requests)
	for offer := range channels {
		session, requests, err := offer.Accept()
		if err != nil {
			return
		}
		if exec, ok := <-requests; ok {
			_ = exec.Reply(true, nil)
			_, _ = io.Copy(io.Discard, session)
			_, _ = io.WriteString(session, cannedReport)
			_, _ = session.SendRequest("exit-status", false, ssh.Marshal(struct{ Status uint32 }{}))
		}
		_ = session.Close()
	}
}
