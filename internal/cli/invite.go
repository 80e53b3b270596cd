package cli

import (
	"fmt"
	"io"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/esbt-edit/esbt-edit/internal/cli/config"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/member"
	"github.com/esbt-edit/esbt-edit/internal/network/lan"
	"github.com/esbt-edit/esbt-edit/internal/network/relay"
	"github.com/esbt-edit/esbt-edit/internal/network/roster"
	"github.com/esbt-edit/esbt-edit/internal/network/transport"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/room"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/noun"
	"github.com/esbt-edit/esbt-edit/internal/text/safetext"
)

type inviteFlags struct {
	life                        time.Duration
	uses                        int
	addrs                       []string
	revoke                      string
	view, noRelay, list, asJSON bool
}

// An inviteWay is another kind of invite than the plain line, chosen by a flag of its own.
type inviteWay struct {
	flag, usage string
	without     []string // the flags that mean nothing with it
	print       func(*cobra.Command, *globals, inviteFlags) error
}

var inviteWays = []inviteWay{
	{"ssh", "print an ssh command, for a guest who has nothing installed", nil, printGuestLine},
	{"code", "print a number and two words, good for ten minutes and one guess", []string{"uses", "address"}, printCode},
	{"internet", "ask the router for a port, so that the line works from anywhere with no relay", []string{"address"}, printInternetInvite},
}

// chosenWay returns nil for the plain line.
func chosenWay(cmd *cobra.Command) (chosen *inviteWay, err error) {
	for _, way := range inviteWays {
		if on, _ := cmd.Flags().GetBool(way.flag); !on {
			continue
		}
		if chosen != nil {
			return nil, usagef("--%s and --%s are two kinds of invite: choose one", chosen.flag, way.flag)
		}
		for _, other := range slices.Concat(way.without, []string{"list", "revoke"}) {
			if cmd.Flags().Changed(other) {
				return nil, usagef("--%s does not go with --%s", other, way.flag)
			}
		}
		chosen = &way
	}
	return chosen, nil
}

func newInviteCommand(g *globals) *cobra.Command {
	f := inviteFlags{life: member.InviteLife}
	cmd := &cobra.Command{
		Use:   "invite",
		Short: "Print a command that lets another machine into a room",
		Long: "Print one line to paste on another machine. It holds this machine's addresses, the room's relay and a random secret.\n" +
			"It makes one device a member, or with --view any number of them viewers. It works until it expires\n" +
			"or is revoked, or any device is removed or demoted. --code and --internet need the room to be open on this machine.",
		Example: "  esbt-edit invite --room notes\n  esbt-edit invite --room notes --view\n  esbt-edit invite --room notes --ssh\n" +
			"  esbt-edit invite --room notes --code\n  esbt-edit invite --room notes --internet\n" +
			"  esbt-edit invite --room notes --uses 3 --expires 15m --address notes.example.org:4000\n  esbt-edit invite --room notes --list",
		Args:              cobra.NoArgs,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := f.check(cmd); err != nil {
				return err
			}
			switch way, err := chosenWay(cmd); {
			case err != nil:
				return err
			case way != nil:
				return way.print(cmd, g, f)
			case f.list:
				return g.withRoster(func(r roomRoster) error { return listInvites(cmd.OutOrStdout(), r, f.asJSON) })
			case cmd.Flags().Changed("revoke"):
				return g.withStore(func(stored *store.Store) error { return g.revoke(cmd, stored, f.revoke) })
			}
			return g.changeRoster(func(r roomRoster) error { return printInvite(cmd, r, f) })
		},
	}
	g.roomOrFolderFlag(cmd)
	flags := cmd.Flags()
	flags.Var((*lifetime)(&f.life), "expires", "let it work for this `DURATION`, such as 30m or 2d")
	flags.IntVar(&f.uses, "uses", 1, "let `N` devices in")
	flags.StringArrayVar(&f.addrs, "address", nil, "name `ADDR` in place of this machine's own addresses; may be repeated")
	flags.BoolVar(&f.view, "view", false, "let any number watch, but not edit")
	flags.BoolVar(&f.noRelay, "no-relay", false, "leave out the room's relay")
	flags.BoolVar(&f.list, "list", false, "list the invites that have not ended, and who came by each")
	flags.BoolVar(&f.asJSON, "json", false, "with --list, print JSON")
	flags.StringVar(&f.revoke, "revoke", "", "end the invite with this `ID`")
	for _, way := range inviteWays {
		flags.Bool(way.flag, false, way.usage)
	}
	return cmd
}

func (f inviteFlags) check(cmd *cobra.Command) error {
	given := cmd.Flags().Changed
	makesOne := slices.ContainsFunc([]string{"expires", "uses", "address", "view", "no-relay"}, given)
	switch {
	case f.list && given("revoke"), makesOne && (f.list || given("revoke")):
		return usagef("choose one: make an invite, --list them, or --revoke one")
	case f.asJSON && !f.list:
		return usagef("--json goes with --list")
	case f.view && given("uses"):
		return usagef("an invite to watch lets any number in: leave out --uses")
	case f.uses < 1:
		return usagef("--uses must be at least 1")
	case f.life < time.Second:
		return usagef("--expires must be at least 1s, as in 30m or 48h")
	}
	for _, addr := range f.addrs {
		if _, err := transport.ParsePeer(addr); err != nil {
			return usagef("--address: %w", err)
		}
	}
	return nil
}

// inviteJSON is one entry of invite --list --json.
type inviteJSON struct {
	ID      string    `json:"id"`
	By      string    `json:"by"`
	Expires time.Time `json:"expires"`
	View    bool      `json:"view"`
	Uses    int       `json:"uses,omitempty"` // none for an invite to watch
	UsedBy  []string  `json:"usedBy"`         // fingerprints, or the names of guests
	SSH     bool      `json:"ssh,omitempty"`
}

func listInvites(out io.Writer, r roomRoster, asJSON bool) error {
	entries, rows := []inviteJSON{}, [][]string{{"ID", "BY", "ENDS", "ADMITS", "USED BY"}}
	forGuests, err := guestInvites(r)
	if err != nil {
		return err
	}
	forDevices := r.Invites(time.Now())
	for n, i := range slices.Concat(forDevices, forGuests) {
		entry, admits := inviteJSON{i.ID, i.By, i.Expires.UTC(), i.View, 0, append([]string{}, i.UsedBy...), n >= len(forDevices)}, "viewers"
		if !i.View {
			entry.Uses, admits = i.Uses, fmt.Sprintf("%d more of %d", max(0, i.Uses-len(i.UsedBy)), i.Uses)
		}
		if entry.SSH {
			admits += " by ssh"
		}
		entries = append(entries, entry)
		rows = append(rows, []string{i.ID, r.Names(i.By)[0], localTime(i.Expires), admits, strings.Join(r.Names(i.UsedBy...), ", ")})
	}
	if asJSON {
		return printJSON(out, entries)
	}
	return printColumns(out, rows)
}

func revokeInvite(out io.Writer, r roomRoster, id string) error {
	invite, known := r.Invite(id)
	if !known {
		return fmt.Errorf("no invite %q in this room (esbt-edit invite --list shows them)", id)
	}
	r.Revoke(id, time.Now())
	if err := r.Sync(); err != nil {
		return err
	}
	fmt.Fprintf(out, "Revoked %s. Other members learn of it when they next meet this device.\n", id)
	if len(invite.UsedBy) > 0 {
		fmt.Fprintf(out, "Whoever came by it stays until you run `esbt-edit members remove`: %s.\n", safetext.Line(strings.Join(r.Names(invite.UsedBy...), ", ")))
	}
	return nil
}

func printInvite(cmd *cobra.Command, r roomRoster, f inviteFlags) error {
	listening, err := roster.ReadListening(r.ledger)
	if err != nil {
		return err
	}
	if len(listening.Bound) == 0 {
		port := uint16(lan.Ports(wire.RoomID(r.room))[0])
		listening.Bound = append(listening.Bound, netip.AddrPortFrom(netip.IPv4Unspecified(), port), netip.AddrPortFrom(netip.IPv6Unspecified(), port))
	}
	if len(f.addrs) == 0 {
		f.addrs = lan.Addresses(listening.Bound)
	}
	uses := f.uses
	if f.view {
		uses = member.ForViewers
	}
	invite, err := r.NewInvite(time.Now().Add(f.life), uses)
	if err != nil {
		return err
	}
	token := invite.Token(r.room, f.addrs)
	if stored, ok := r.ledger.(*store.Store); ok {
		token.Folder = stored.IsFolder()
		if home, err := room.HomeOf(stored); err == nil { // opening the room reports damage
			token.SetOrigins(room.Origins(home.Root))
		}
	}
	if !f.noRelay {
		choice, err := relayOf(r, listening.Running)
		if err != nil {
			return err
		}
		choice.Stamp(&token, r.Identity())
	}
	encoded, err := token.Encode()
	if err != nil {
		return err
	}
	if err := r.Sync(); err != nil {
		return err
	}
	var advice []string
	if token.Relay == "" && !cmd.Flags().Changed("address") && lan.ArePrivate(token.Addrs) {
		advice = append(advice, "It works on this network only. For someone far away, add --internet, or give the room a relay.")
	}
	if !listening.Running {
		advice = append(advice, "The room is not open on this machine. Open it, so that they find someone.")
	}
	return printInvitation(cmd, f, session.Invitation{Command: wire.JoinCommand + encoded, Expires: invite.Expires, Advice: strings.Join(advice, "\n")}, false)
}

// printInvitation puts the command alone on standard output.
func printInvitation(cmd *cobra.Command, f inviteFlags, made session.Invitation, once bool) error {
	who, rights := "The first device to run", "read and change the room"
	if f.view {
		rights = "read the room, but not change it"
	}
	if f.view && !once {
		who = "Whoever runs"
	} else if f.uses > 1 {
		who = "The first " + noun.Count(f.uses, "device") + " to run"
	}
	fmt.Fprintf(cmd.ErrOrStderr(), "%s this before %s can %s:\n", who, localTime(made.Expires), rights)
	_, err := fmt.Fprintln(cmd.OutOrStdout(), made.Command)
	if made.Advice != "" {
		fmt.Fprintln(cmd.ErrOrStderr(), made.Advice)
	}
	return err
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
