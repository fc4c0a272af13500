// Package serve holds the commands of allot that run a server or work on its
// database. Each of their flags can also be given as a variable: --log-level is
// ALLOT_LOG_LEVEL.
package serve

import (
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

const defaultAddress = "127.0.0.1:8080"

// Commands returns the commands, which read their variables through getenv.
func Commands(getenv func(string) string) []*cobra.Command {
	commands := []*cobra.Command{devCommand(), serverCommand(), migrateCommand(), bootstrapCommand(), masterKeyCommand()}
	for _, cmd := range commands {
		cmd.Args = noArgs
		cmd.Flags().SortFlags = false
		bindVariables(cmd, getenv)
	}
	return commands
}

// noArgs does not repeat a stray argument, which may be a URL with its password.
func noArgs(cmd *cobra.Command, args []string) error {
	if len(args) > 0 {
		return fmt.Errorf("%s takes flags only; see %s --help", cmd.Name(), cmd.CommandPath())
	}
	return nil
}

// bindVariables lets a variable stand in for each flag that is not given. It is
// read when the command runs, so the help page never shows a secret as a default.
func bindVariables(cmd *cobra.Command, getenv func(string) string) {
	variables := map[*pflag.Flag]string{}
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		variables[f] = "ALLOT_" + strings.ToUpper(strings.ReplaceAll(f.Name, "-", "_"))
		f.Usage += " [$" + variables[f] + "]"
	})
	cmd.PreRunE = func(*cobra.Command, []string) error {
		for f, variable := range variables {
			value := strings.TrimSpace(getenv(variable))
			if f.Changed || value == "" {
				continue
			}
			if f.Value.Set(value) != nil {
				return fmt.Errorf("%s is not a valid %s; see --%s in %s --help", variable, f.Value.Type(), f.Name, cmd.CommandPath())
			}
		}
		return nil
	}
}

// logFlags are --log-level and --log-format.
type logFlags struct{ level, format string }

func (l *logFlags) declare(f *pflag.FlagSet, level string) {
	f.StringVar(&l.level, "log-level", level, "the least `LEVEL` to log: debug, info, warn or error")
	f.StringVar(&l.format, "log-format", "text", "the log's `FORMAT`: text or json")
}

func (l logFlags) logger(w io.Writer) (*slog.Logger, error) {
	var level slog.Level
	if level.UnmarshalText([]byte(l.level)) != nil {
		return nil, fmt.Errorf("--log-level: %q is unknown; give debug, info, warn or error", l.level)
	}
	options := &slog.HandlerOptions{Level: level}
	switch strings.ToLower(l.format) {
	case "text":
		return slog.New(slog.NewTextHandler(w, options)), nil
	case "json":
		return slog.New(slog.NewJSONHandler(w, options)), nil
	}
	return nil, fmt.Errorf("--log-format: %q is unknown; give text or json", l.format)
}

func listen(address string) (net.Listener, error) {
	listener, err := net.Listen("tcp", address)
	if errors.Is(err, syscall.EADDRINUSE) {
		return nil, fmt.Errorf("%s is in use; stop what listens there, or give --listen another port (0 takes a free one)", address)
	}
	if err != nil {
		return nil, fmt.Errorf("--listen: %w; give an address such as %s", err, defaultAddress)
	}
	return listener, nil
}
