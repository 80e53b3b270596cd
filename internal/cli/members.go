package cli

import (
	"cmp"
	"crypto/ed25519"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/member"
	"github.com/esbt-edit/esbt-edit/internal/network/roster"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/text/safetext"
)

// roomRoster is a stored room's roster, as this device sees it.
type roomRoster struct {
	*roster.Roster
	ledger roster.Ledger
	room   string // its name on the network
}

// rosterOpener is roster.Open or roster.Peek.
type rosterOpener func(ledger roster.Ledger, room string, key ed25519.PrivateKey) (*roster.Roster, error)

func (g *globals) rosterOf(stored *store.Store, open rosterOpener) (roomRoster, error) {
	naming, err := roster.ReadNaming(stored)
	if err != nil {
		return roomRoster{}, err
	}
	key, err := store.DeviceKey(g.dataDir())
	if err != nil {
		return roomRoster{}, err
	}
	name := cmp.Or(naming.Shared, stored.Name())
	r, err := open(stored, name, key)
	return roomRoster{r, stored, name}, err
}

// withRoster opens the room that --room names, to read its roster.
func (g *globals) withRoster(use func(roomRoster) error) error { return g.useRoster(roster.Peek, use) }

// changeRoster is withRoster for what only a member may do. A running editor picks up what change stores.
func (g *globals) changeRoster(change func(roomRoster) error) error {
	return g.useRoster(roster.Open, func(r roomRoster) error {
		if err := r.MayAct(); err != nil {
			return err
		}
		return change(r)
	})
}

var errViewer = errors.New("this device is a viewer of the room, and only a member can do that")

// refuseViewer returns an error if this device may not change the room that --room names.
func (g *globals) refuseViewer() error {
	return g.withRoster(func(r roomRoster) error {
		if r.Watching() {
			return errViewer
		}
		return nil
	})
}

func (g *globals) useRoster(open rosterOpener, use func(roomRoster) error) error {
	return g.withStore(func(stored *store.Store) error {
		r, err := g.rosterOf(stored, open)
		if err != nil {
			return err
		}
		return use(r)
	})
}

func newMembersCommand(g *globals) *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:               "members",
		Short:             "List, remove or allow the devices of a room",
		Example:           "  esbt-edit members --room notes\n  esbt-edit members remove ana --room notes",
		Args:              cobra.NoArgs,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return g.withRoster(func(r roomRoster) error {
				if asJSON {
					return printMembersJSON(cmd.OutOrStdout(), r)
				}
				return printMembers(cmd.OutOrStdout(), r)
			})
		},
	}
	g.roomOrFolderFlag(cmd)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	cmd.AddCommand(newMembersRemoveCommand(g), newMembersAllowCommand(g), newMembersHandOverCommand(g), newMembersLeaveCommand(g))
	return cmd
}

func printMembers(out io.Writer, r roomRoster) error {
	rows := [][]string{{"DEVICE", "NAME", "STATE", "SINCE", "HOW"}}
	for _, d := range r.Devices() {
		by := cmp.Or(r.Device(d.By).Name, d.By)
		how := "by " + by
		switch {
		case d.Fingerprint == r.Self() && d.State != member.Removed:
			how = "this device"
		case d.How == member.BySelf:
			how = ""
		case d.How != "":
			how = fmt.Sprintf("%s, at %s", d.How, by)
		}
		if d.Owner {
			how = strings.TrimSuffix("owner; "+how, "; ")
		}
		rows = append(rows, []string{d.Fingerprint, d.Name, string(d.State), localTime(d.Since), how})
	}
	return printColumns(out, rows)
}

// memberJSON is one entry of members --json.
type memberJSON struct {
	Device string       `json:"device"`
	Name   string       `json:"name"`
	State  member.State `json:"state"`
	Since  time.Time    `json:"since"`
	By     string       `json:"by"`
	Self   bool         `json:"self"`
	Owner  bool         `json:"owner"`
}

func printMembersJSON(out io.Writer, r roomRoster) error {
	entries := []memberJSON{}
	for _, d := range r.Devices() {
		entries = append(entries, memberJSON{d.Fingerprint, d.Name, d.State, d.Since.UTC(), d.By, d.Fingerprint == r.Self(), d.Owner})
	}
	return printJSON(out, entries)
}

func newMembersRemoveCommand(g *globals) *cobra.Command {
	cmd := newDeviceCommand(g, func(r roomRoster, d member.Device) (string, error) {
		if d.Fingerprint == r.Self() {
			return "", usagef("that is this device: run `esbt-edit members leave`, or delete the room here with `esbt-edit rooms remove`")
		}
		if d.State == member.Unknown {
			return "", fmt.Errorf("no device %s in this room (esbt-edit members lists them)", d.Fingerprint)
		}
		if d.State == member.Removed {
			return "%s was removed already.", nil
		}
		if !r.Device(d.Fingerprint).State.In() {
			r.Refuse(d.Fingerprint, d.Name, time.Now())
			return "%s had not joined yet, and is now refused.", nil
		}
		return "Removed %s. Other members learn of it when they next meet this device.\n" +
			"No earlier invite works any more. If the room uses a shared secret, change it.", r.SetState(d.Fingerprint, member.Removed, time.Now())
	})
	cmd.Use, cmd.Aliases, cmd.Short = "remove DEVICE", []string{"rm"}, "Shut a device out of a room, for every member"
	cmd.Long = "Shut a device out of a room, and void every invite made so far. The device keeps the text that it has.\n" +
		"The owner can remove anyone, and a member those whom it let in.\n" +
		"DEVICE is a name, a fingerprint or the start of one."
	return cmd
}

// agree says yes to a device that is not on the list, and returns what there is to add about that.
func (r roomRoster) agree(d member.Device, view bool) (caveat string, err error) {
	if !r.HasText() {
		caveat = "\nThe room is empty. If it gets text before that device joins, you are asked again."
	}
	return caveat, r.Agree(d.Fingerprint, "", view, nil, time.Now())
}

func newMembersAllowCommand(g *globals) *cobra.Command {
	var view bool
	cmd := newDeviceCommand(g, func(r roomRoster, d member.Device) (string, error) {
		if has, _ := g.hasText(cmp.Or(r.LocalName(), r.room)); has {
			r.NoteText()
		}
		d = r.Device(d.Fingerprint) // a yes that still waits is given anew
		switch {
		case view:
			return allowViewer(r, d)
		case d.State == member.Member:
			_, err := r.agree(d, false) // for this device's own key, which may come with a room that was made apart
			return "%s is a member already.", err
		case d.State == member.Removed || d.State == member.Viewer:
			return "%s is now a member.", r.SetState(d.Fingerprint, member.Member, time.Now())
		}
		caveat, err := r.agree(d, false)
		return "%s is now a member." + caveat, err
	})
	cmd.Flags().BoolVar(&view, "view", false, "let it watch, but not edit; this also demotes a member")
	cmd.Use, cmd.Short = "allow DEVICE", "Say yes to a device, also one that was refused or removed"
	cmd.Long = "Make a device a member. This is how to say yes for `esbt-edit serve`, which logs who asks and what they bring.\n" +
		"It also promotes a viewer. Only the owner, or whoever did it, can undo a removal or a demotion.\n" +
		"DEVICE is a whole fingerprint, or the name of a device on the list."
	return cmd
}

func allowViewer(r roomRoster, d member.Device) (message string, err error) {
	switch {
	case d.Fingerprint == r.Self():
		return "", usagef("that is this device: use --read-only to watch, or ask another member")
	case d.State == member.Viewer:
		return "%s is a viewer already.", nil
	case d.State == member.Unknown || d.State == member.Refused:
		caveat, err := r.agree(d, true)
		return "%s is now a viewer." + caveat, err
	}
	message = "%s is now a viewer."
	if d.State == member.Member {
		message += " Other members learn of it when they next meet this device.\nNo earlier invite works any more."
		if slices.ContainsFunc(r.Devices(), func(d member.Device) bool { return d.How == member.BySecret }) {
			message += " Change the room's shared secret: with it, a new key gets in as a member."
		}
	}
	return message, r.SetState(d.Fingerprint, member.Viewer, time.Now())
}

func newMembersHandOverCommand(g *globals) *cobra.Command {
	cmd := newDeviceCommand(g, func(r roomRoster, d member.Device) (string, error) {
		return "%s now owns the room. Other members learn of it when they next meet this device.", r.HandOver(d.Fingerprint, time.Now())
	})
	cmd.Use, cmd.Short = "hand-over DEVICE", "Make another member the room's owner"
	cmd.Long = "Make another member the owner, who can remove anyone and whom nobody can remove. Only the owner can do this, and it stays a member.\n" +
		"DEVICE is a name, a fingerprint or the start of one."
	return cmd
}

func newMembersLeaveCommand(g *globals) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "leave",
		Short: "Keep the text, and forget a room's members",
		Long: "Make this device's copy a room of its own, with the same text and nobody else in it. It can then join another room of this name.\n" +
			"The others are not told, and keep this device on their list.",
		Args:              cobra.NoArgs,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return g.useRoster(roster.Open, func(r roomRoster) error {
				message := "This device has left the room, and is alone with its text."
				if r.Device(r.Self()).Owner && r.About(false).Members > 0 {
					message += "\nIt still owns the room that it left. To hand that over, join it again."
				}
				r.Leave()
				if err := r.Sync(); err != nil {
					return err
				}
				_, err := fmt.Fprintln(cmd.OutOrStdout(), message)
				return err
			})
		},
	}
	g.roomOrFolderFlag(cmd)
	return cmd
}

// newDeviceCommand runs change on one device, and prints its message, whose %s is that device.
func newDeviceCommand(g *globals, change func(roomRoster, member.Device) (message string, err error)) *cobra.Command {
	cmd := &cobra.Command{
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, args []string) error {
			return g.changeRoster(func(r roomRoster) error {
				d, err := r.find(args[0])
				if err != nil {
					return err
				}
				message, err := change(r, d)
				if err == nil {
					err = r.Sync()
				}
				if err == nil {
					fmt.Fprintf(cmd.OutOrStdout(), message+"\n", describeDevice(d))
				}
				return err
			})
		},
	}
	g.roomOrFolderFlag(cmd)
	return cmd
}

func describeDevice(d member.Device) string {
	if d.Name == "" {
		return d.Fingerprint
	}
	return fmt.Sprintf("%s (%s)", safetext.Line(d.Name), d.Fingerprint)
}

// find lets a whole fingerprint win, since a peer may pick any name.
func (r roomRoster) find(given string) (member.Device, error) {
	if fingerprint, ok := wire.ParseFingerprint(given); ok {
		listed := r.Devices()
		if i := slices.IndexFunc(listed, func(d member.Device) bool { return d.Fingerprint == fingerprint }); i >= 0 {
			return listed[i], nil
		}
		return r.Device(fingerprint), nil
	}
	const shortestPrefix = 4
	var found member.Device
	var matches []string
	for _, d := range r.Devices() {
		if d.Name == given && given != "" || len(given) >= shortestPrefix && strings.HasPrefix(d.Fingerprint, strings.ToLower(given)) {
			found, matches = d, append(matches, describeDevice(d))
		}
	}
	switch len(matches) {
	case 0:
		return found, fmt.Errorf("no device %q in this room (esbt-edit members lists them)", given)
	case 1:
		return found, nil
	}
	return found, usagef("%q could be %s: give the fingerprint", given, strings.Join(matches, " or "))
}
