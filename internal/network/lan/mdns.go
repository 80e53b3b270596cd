package lan

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

const (
	pollInterval = time.Second
	// A longer gap between two polls means that the machine slept, and missed announcements.
	sleptAfter = 10 * time.Second
)

// Discover announces a process that listens at bound, and reports the others
// of its room as they are heard, until ctx ends. It keeps to the networks of
// bound, and follows interfaces as they come, go and change address. found is
// called from several goroutines.
func Discover(ctx context.Context, room wire.Room, id peer.ID, bound []netip.AddrPort, log *slog.Logger, found func(Entry)) {
	var stations sync.WaitGroup
	defer stations.Wait()
	inRoom := func(e Entry) {
		if e.Room == room && e.ID != id {
			found(e)
		}
	}
	running := map[string]context.CancelCauseFunc{}
	for polled := time.Now(); ctx.Err() == nil; {
		now := time.Now().Round(0) // by the wall clock, since the other stops in sleep
		if now.Sub(polled) > sleptAfter {
			stopAll(running)
		}
		polled = now
		current := map[string]context.CancelCauseFunc{}
		for _, c := range channels(Within(bound, Interfaces())) {
			key := fmt.Sprint(c, c.iface.system.Index, c.iface.Prefixes)
			current[key] = running[key]
			if current[key] == nil {
				steady, stop := context.WithCancelCause(ctx)
				current[key] = stop
				self := Entry{Room: room, ID: id, Addrs: c.iface.announceable(bound)}
				stations.Go(crash.Guarded(func() { c.keepRunning(steady, self, log, inRoom) }))
			}
			delete(running, key)
		}
		stopAll(running)
		running = current
		pause(ctx)
	}
}

func stopAll(running map[string]context.CancelCauseFunc) {
	for _, stop := range running {
		stop(errRestart)
	}
	clear(running)
}

func pause(ctx context.Context) {
	select {
	case <-ctx.Done():
	case <-pulse.After(pollInterval):
	}
}

func channels(ifaces []Interface) (all []Channel) {
	for _, iface := range ifaces {
		all = append(all, iface.Channels()...)
	}
	return all
}

// announceable lists the interface's own addresses at one port, since a service has only one.
func (i Interface) announceable(bound []netip.AddrPort) []netip.AddrPort {
	var addrs []netip.AddrPort
	for _, prefix := range i.Prefixes {
		if port, _ := i.portAt(prefix.Addr(), bound); len(addrs) == 0 || port == addrs[0].Port() {
			addrs = append(addrs, netip.AddrPortFrom(prefix.Addr(), port))
		}
	}
	if len(addrs) > maxAddrs { // the last stays, since it is the fe80:: one
		addrs = slices.Delete(addrs, maxAddrs-1, len(addrs)-1)
	}
	return addrs
}

// keepRunning outlasts a fault, such as a program that holds port 5353 for itself alone.
func (c Channel) keepRunning(ctx context.Context, self Entry, log *slog.Logger, found func(Entry)) {
	for told := false; ctx.Err() == nil; pause(ctx) {
		if err := c.run(ctx, self, found); err != nil && !told {
			log.Warn("cannot use mDNS", "on", c.String(), "cause", err)
			told = true
		}
	}
}

// Browse asks who is on these interfaces, in any room, and reports one answer
// at a time until ctx ends. It fails only if it can use none of them.
func Browse(ctx context.Context, ifaces []Interface, found func(Entry)) error {
	all := channels(ifaces)
	if len(all) == 0 {
		return errors.New("no network interface with multicast")
	}
	var (
		stations sync.WaitGroup
		turn     sync.Mutex
		failures = make([]error, len(all))
	)
	for i, c := range all {
		stations.Go(func() {
			failures[i] = c.run(ctx, Entry{}, func(e Entry) {
				turn.Lock()
				defer turn.Unlock()
				if len(e.Addrs) > 0 {
					found(e)
				}
			})
		})
	}
	stations.Wait()
	if slices.Contains(failures, nil) {
		return nil
	}
	return failures[0]
}
