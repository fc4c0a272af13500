package demo

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"sync"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

const (
	loopback = "127.0.0.1"
	// watchInterval is how soon one replica acts on what another wrote.
	watchInterval = 200 * time.Millisecond
)

// ports keeps a server listening for each seat. A seat's port is recorded in a
// file named for the seat, and every replica listens on it.
type ports struct {
	dir     string
	log     *slog.Logger
	serve   func(seat int, listener net.Listener) // returns once the listener is closed
	stop    context.CancelFunc
	running sync.WaitGroup

	mu    sync.Mutex
	seats map[int]net.Listener // nil once closed
}

func openPorts(dir string, log *slog.Logger, serve func(seat int, listener net.Listener)) (*ports, error) {
	ctx, stop := context.WithCancel(context.Background())
	p := &ports{dir: dir, log: log, serve: serve, stop: stop, seats: map[int]net.Listener{}}
	_, err := p.open(ctx, 0)
	if err := errors.Join(err, p.openRecorded(ctx)); err != nil {
		return nil, errors.Join(err, p.close())
	}
	p.running.Go(func() {
		for pause(ctx, watchInterval) == nil {
			if err := p.openRecorded(ctx); err != nil && ctx.Err() == nil {
				log.Debug("can't follow the demo ports of other replicas", "error", err)
			}
		}
	})
	return p, nil
}

// openRecorded opens the seats that an earlier run or another replica opened.
func (p *ports) openRecorded(ctx context.Context) error {
	entries, err := os.ReadDir(p.dir)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		if seat, err := strconv.Atoi(entry.Name()); err == nil {
			if _, err := p.open(ctx, seat); err != nil {
				return err
			}
		}
	}
	return nil
}

// open returns a seat's port, once this replica listens on it.
func (p *ports) open(ctx context.Context, seat int) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.seats == nil {
		return 0, errors.New("the demo backend is closed")
	}
	if listener, ok := p.seats[seat]; ok {
		return portOf(listener), nil
	}
	listener, err := p.listen(ctx, seat)
	if err != nil {
		return 0, err
	}
	p.seats[seat] = listener
	p.running.Go(func() { p.serve(seat, listener) })
	return portOf(listener), nil
}

// listen takes the seat's recorded port, or else records a new one.
func (p *ports) listen(ctx context.Context, seat int) (net.Listener, error) {
	lock, err := lockFile(ctx, filepath.Join(p.dir, "lock"))
	if err != nil {
		return nil, err
	}
	defer lock.Close()

	file := filepath.Join(p.dir, strconv.Itoa(seat))
	if port, err := os.ReadFile(file); err == nil {
		listener, err := listenShared(ctx, string(port))
		if !errors.Is(err, unix.EADDRINUSE) {
			return listener, err
		}
		p.log.Warn("another program took a port of the demo nodes; release and recreate the allocations that name it",
			"port", string(port))
	}

	listener, err := listenFresh()
	if err != nil {
		return nil, err
	}
	if err := replaceFile(file, []byte(strconv.Itoa(portOf(listener)))); err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	return listener, nil
}

func (p *ports) close() error {
	p.stop()
	p.mu.Lock()
	seats := p.seats
	p.seats = nil
	p.mu.Unlock()

	var errs []error
	for _, listener := range seats {
		errs = append(errs, listener.Close())
	}
	p.running.Wait()
	return errors.Join(errs...)
}

// listenFresh shares its port only once it has one. Asked the other way round,
// the kernel may offer a port that an unrelated Allot is sharing.
func listenFresh() (net.Listener, error) {
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.ParseIP(loopback)})
	if err != nil {
		return nil, err
	}
	socket, err := listener.SyscallConn()
	if err == nil {
		err = share(socket)
	}
	if err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	return listener, nil
}

func listenShared(ctx context.Context, port string) (net.Listener, error) {
	config := net.ListenConfig{Control: func(_, _ string, socket syscall.RawConn) error { return share(socket) }}
	return config.Listen(ctx, "tcp", net.JoinHostPort(loopback, port))
}

// share lets other replicas listen on the socket's port.
func share(socket syscall.RawConn) error {
	var optionErr error
	err := socket.Control(func(fd uintptr) {
		optionErr = unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_REUSEPORT, 1)
	})
	return errors.Join(err, optionErr)
}

func portOf(listener net.Listener) int { return listener.Addr().(*net.TCPAddr).Port }
