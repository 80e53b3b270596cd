package transport

import (
	"context"
	"log"
	"log/slog"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/libp2p/go-libp2p/gologshim"
)

var (
	libraryLog atomic.Pointer[slog.Logger]
	redirect   sync.Once
)

// LogTo sends what libp2p, QUIC and mDNS would print on standard error to
// logger, at debug level, for the whole process.
func LogTo(logger *slog.Logger) {
	libraryLog.Store(logger)
	redirect.Do(func() {
		// libp2p keeps the first handler that it sees, so this one must follow later calls.
		gologshim.SetDefaultHandler(forwarder{})
		// The default logger writes through the log package, and would call itself.
		if logger != slog.Default() {
			log.SetOutput(forwarder{})
		}
	})
}

// LibraryLog is for libraries that take a logger. It leads where LogTo said.
func LibraryLog() *slog.Logger { return slog.New(forwarder{}) }

type forwarder struct{}

func (forwarder) Enabled(ctx context.Context, level slog.Level) bool {
	logger := libraryLog.Load()
	return level >= slog.LevelWarn && logger != nil && logger.Enabled(ctx, slog.LevelDebug)
}

func (forwarder) Handle(ctx context.Context, r slog.Record) error {
	if r.Message == "error bumping delivery tag" {
		return nil // pubsub's complaint, on every message, that there is no connection manager
	}
	r.Level = slog.LevelDebug
	return libraryLog.Load().Handler().Handle(ctx, r)
}

func (f forwarder) WithAttrs([]slog.Attr) slog.Handler { return f }
func (f forwarder) WithGroup(string) slog.Handler      { return f }

func (forwarder) Write(line []byte) (int, error) {
	libraryLog.Load().Debug("library", "line", strings.TrimSpace(string(line)))
	return len(line), nil
}
