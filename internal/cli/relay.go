package cli

import (
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/esbt-edit/esbt-edit/internal/network/lan"
	"github.com/esbt-edit/esbt-edit/internal/network/relay"
	"github.com/esbt-edit/esbt-edit/internal/network/transport"
)

const (
	mostOfAnyLimit = 1 << 20
	leastRate      = 64 // KiB a second: a Noise frame, of up to 64 KiB, must arrive before its link counts as silent
)

type relayFlags struct {
	listen, addresses []string
	limits            relay.Limits
	rate              int // KiB a second
}

func newRelayCommand(g *globals) *cobra.Command {
	var f relayFlags
	cmd := &cobra.Command{
		Use:   "relay [--listen ADDR]",
		Short: "Let editors behind routers reach each other, without reading their text",
		Long: `Run a relay on a machine that everyone can reach, until SIGTERM or Ctrl-C.

It prints its ADDRESS, for --relay, and then logs to stderr. The address holds
a secret and stays the same across restarts. A relay is no member of any room:
it passes on ciphertext, and stores nothing but its own key. Guests reach a room
through the same TCP port, with the line of ` + "`invite --ssh`.",
		Example:           "  esbt-edit relay --listen :4000\n  esbt-edit relay --listen :4000 --address relay.example.org:4000",
		Args:              cobra.NoArgs,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE:              func(cmd *cobra.Command, _ []string) error { return f.run(cmd, g) },
	}
	flags, usual := cmd.Flags(), relay.DefaultLimits
	flags.StringArrayVar(&f.listen, "listen", []string{":4000"}, "listen on `ADDR`, for TCP and UDP; may be repeated")
	flags.StringArrayVar(&f.addresses, "address", nil, "print `HOST:PORT` in place of this machine's own address; up to 4 times")
	flags.IntVar(&f.limits.Rooms, "max-rooms", usual.Rooms, "serve at most `N` rooms at a time")
	flags.IntVar(&f.limits.Connections, "max-connections", usual.Connections, "serve at most `N` editors at a time")
	flags.IntVar(&f.limits.ConnectionsPerAddress, "max-per-address", usual.ConnectionsPerAddress, "serve at most `N` editors from one IP address")
	flags.IntVar(&f.rate, "max-rate", usual.BytesPerSecond>>10, "pass on at most `KIB` kibibytes a second from one editor")
	return cmd
}

func (f *relayFlags) check() (listen, named []transport.Address, err error) {
	for _, limit := range []struct {
		flag         string
		value, least int
	}{
		{"max-rooms", f.limits.Rooms, 1}, {"max-connections", f.limits.Connections, 1},
		{"max-per-address", f.limits.ConnectionsPerAddress, 1}, {"max-rate", f.rate, leastRate},
	} {
		if limit.value < limit.least || limit.value > mostOfAnyLimit {
			return nil, nil, usagef("--%s must be from %d to %d", limit.flag, limit.least, mostOfAnyLimit)
		}
	}
	f.limits.BytesPerSecond = f.rate << 10
	if len(f.addresses) > relay.MaxPlaces {
		return nil, nil, usagef("--address may be given at most %d times", relay.MaxPlaces)
	}
	for _, address := range f.addresses {
		place, err := relay.ParsePlace(address)
		if err != nil {
			return nil, nil, usagef("--address: %w", err)
		}
		named = append(named, place)
	}
	listen, err = parseAddresses("listen", f.listen)
	return listen, named, err
}

func (f *relayFlags) run(cmd *cobra.Command, g *globals) (err error) {
	listen, places, err := f.check()
	if err != nil {
		return err
	}
	identity, err := relay.LoadIdentity(filepath.Join(g.dataDir(), "relay.key"))
	if err != nil {
		return err
	}
	log := slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), nil))
	transport.LogTo(log)
	server, err := relay.NewServer(identity, f.limits, log)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, server.Close()) }()
	var bound []netip.AddrPort
	for _, address := range listen {
		more, err := server.Listen(address)
		if err != nil {
			return err
		}
		bound = slices.Compact(append(bound, more...))
	}
	private := false
	if len(places) == 0 {
		places, private = ownPlaces(lan.Reachable(bound, lan.Interfaces()))
	}
	if _, err := fmt.Fprintln(cmd.OutOrStdout(), identity.Address(places).Encode()); err != nil {
		return err
	}
	for _, at := range bound {
		log.Info("listening", "addr", at.String())
	}
	log.Info("limits", "rooms", f.limits.Rooms, "connections", f.limits.Connections,
		"per_address", f.limits.ConnectionsPerAddress, "per_room", relay.MaxRoomSize, "kib_per_second", f.rate)
	onlyLoopback := !slices.ContainsFunc(bound, func(at netip.AddrPort) bool { return !at.Addr().IsLoopback() })
	if private && onlyLoopback {
		log.Warn("only this machine can reach a relay on loopback: for others, give --listen :PORT")
	} else if private {
		log.Warn("this machine has no public address: if a router forwards the port to it, name that with --address")
	}
	if slices.ContainsFunc(listen, func(a transport.Address) bool { return a.Port == 0 }) {
		log.Warn("port 0 gives another port, and so another address, at each start")
	}
	<-cmd.Context().Done()
	log.Info("stopped")
	return nil
}

// ownPlaces keeps the best kind of address that the machine has: public before private, and then IPv4 before IPv6,
// which changes by itself on many machines and needs quotes in some shells.
func ownPlaces(reachable []netip.AddrPort) (places []transport.Address, private bool) {
	isPublic := func(at netip.AddrPort) bool { return at.Addr().IsGlobalUnicast() && !at.Addr().IsPrivate() }
	for _, wanted := range []func(netip.AddrPort) bool{isPublic, func(at netip.AddrPort) bool { return at.Addr().Is4() }} {
		if slices.ContainsFunc(reachable, wanted) {
			reachable = slices.DeleteFunc(reachable, func(at netip.AddrPort) bool { return !wanted(at) })
		}
	}
	for _, at := range reachable {
		places = append(places, transport.At(at))
	}
	return places, !isPublic(reachable[0])
}
