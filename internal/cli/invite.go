package cli

import (
	"cmp"
	"fmt"
	"net/netip"
	"time"

	"github.com/spf13/cobra"

	"github.com/esbt-edit/esbt-edit/internal/cli/config"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/network/lan"
	"github.com/esbt-edit/esbt-edit/internal/network/relay"
	"github.com/esbt-edit/esbt-edit/internal/network/roster"
	"github.com/esbt-edit/esbt-edit/internal/network/transport"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

func init() { register(newInviteCommand) }

func newInviteCommand(g *globals) *cobra.Command {
	var (
		life          = roster.InviteLife
		addrs         []string
		view, noRelay bool
	)
	cmd := &cobra.Command{
		Use:   "invite",
		Short: "Print a command that lets another machine into a room",
		Long: "Print one line to paste on another machine. It holds this machine's addresses, the room's relay and a random secret,\n" +
			"and makes whoever runs it a member, or with --view a viewer. It works until it expires,\n" +
			"or any device is removed or demoted.",
		Example:           "  esbt-edit invite --room notes\n  esbt-edit invite --room notes --view\n  esbt-edit invite --room notes --expires 15m --address notes.example.org:4000",
		Args:              cobra.NoArgs,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if life < time.Second {
				return usagef("--expires must be at least 1s, as in 30m or 48h")
			}
			for _, addr := range addrs {
				if _, err := transport.ParsePeer(addr); err != nil {
					return usagef("--address: %w", err)
				}
			}
			return g.changeRoster(func(r roomRoster) error { return printInvite(cmd, r, life, addrs, view, noRelay) })
		},
	}
	g.roomOrFolderFlag(cmd)
	cmd.Flags().Var((*lifetime)(&life), "expires", "let it work for this `DURATION`, such as 30m or 2d")
	cmd.Flags().StringArrayVar(&addrs, "address", nil, "name `ADDR` in place of this machine's own addresses; may be repeated")
	cmd.Flags().BoolVar(&view, "view", false, "let them watch, but not edit")
	cmd.Flags().BoolVar(&noRelay, "no-relay", false, "leave out the room's relay, and so its secret")
	return cmd
}

func printInvite(cmd *cobra.Command, r roomRoster, life time.Duration, addrs []string, view, noRelay bool) error {
	listening, err := roster.ReadListening(r.ledger)
	if err != nil {
		return err
	}
	if len(listening.Bound) == 0 {
		port := uint16(lan.Ports(wire.RoomID(r.room))[0])
		listening.Bound = append(listening.Bound, netip.AddrPortFrom(netip.IPv4Unspecified(), port), netip.AddrPortFrom(netip.IPv6Unspecified(), port))
	}
	if len(addrs) == 0 {
		addrs = lan.Addresses(listening.Bound)
	}
	invite := r.NewInvite(time.Now().Add(life), view)
	token := invite.Token(r.room, addrs)
	if stored, ok := r.ledger.(*store.Store); ok {
		token.Folder = stored.IsFolder()
	}
	if !noRelay {
		choice, err := relayOf(r, listening.Running)
		if err != nil {
			return err
		}
		choice.Stamp(&token, cmp.Or(r.Identity(), r.About("").Mark))
	}
	encoded, err := token.Encode()
	if err != nil {
		return err
	}
	if err := r.Sync(); err != nil {
		return err
	}
	rights := "read and change the room"
	if view {
		rights = "read the room, but not change it"
	}
	fmt.Fprintf(cmd.ErrOrStderr(), "Whoever runs this before %s can %s:\n", localTime(invite.Expires), rights)
	if _, err := fmt.Fprintln(cmd.OutOrStdout(), wire.JoinCommand+encoded); err != nil {
		return err
	}
	if token.Folder {
		fmt.Fprintf(cmd.ErrOrStderr(), "The room %q is a folder. To have its files on disk, they add a new DIR/ to that line, or . in their own clone.\n", r.room)
	}
	if !listening.Running {
		fmt.Fprintln(cmd.ErrOrStderr(), "The room is not open on this machine. Open it, so that they find someone.")
	}
	return nil
}

// relayOf returns the relay that a room uses, or if it is closed the one that it will use.
func relayOf(r roomRoster, running bool) (relay.Choice, error) {
	choice, err := relay.ReadChoice(r.ledger)
	if err != nil || running {
		return choice, err
	}
	settings, err := config.Load("")
	if err != nil {
		return choice, nil // opening the room reports it
	}
	return choice.Or(settings.Relay), nil
}
