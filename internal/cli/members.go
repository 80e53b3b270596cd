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
	"github.com/esbt-edit/esbt-edit/internal/network/roster"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/text/safetext"
)

func init() { register(newMembersCommand) }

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
		if r.Watching() {
			return errViewer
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

func (g *globals) useRoster(open rosterOpener, use func(roomRoster) error) (err error) {
	stored, err := g.openStore()
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, stored.Close()) }()
	r, err := g.rosterOf(stored, open)
	if err != nil {
		return err
	}
	return use(r)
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
	cmd.AddCommand(newMembersRemoveCommand(g), newMembersAllowCommand(g))
	return cmd
}

func printMembers(out io.Writer, r roomRoster) error {
	rows := [][]string{{"DEVICE", "NAME", "STATE", "SINCE", "HOW"}}
	for _, d := range r.Devices() {
		by := cmp.Or(r.Device(d.By).Name, d.By)
		how := "by " + by
		switch {
		case d.Fingerprint == r.Self() && d.State != roster.Removed:
			how = "this device"
		case d.How == roster.BySelf:
			how = ""
		case d.How != "":
			how = fmt.Sprintf("%s, at %s", d.How, by)
		}
		rows = append(rows, []string{d.Fingerprint, d.Name, string(d.State), localTime(d.Since), how})
	}
	return printColumns(out, rows)
}

// memberJSON is one entry of members --json.
type memberJSON struct {
	Device string       `json:"device"`
	Name   string       `json:"name"`
	State  roster.State `json:"state"`
	Since  time.Time    `json:"since"`
	By     string       `json:"by"`
	Self   bool         `json:"self"`
}

func printMembersJSON(out io.Writer, r roomRoster) error {
	entries := []memberJSON{}
	for _, d := range r.Devices() {
		entries = append(entries, memberJSON{d.Fingerprint, d.Name, d.State, d.Since.UTC(), d.By, d.Fingerprint == r.Self()})
	}
	return printJSON(out, entries)
}

func newMembersRemoveCommand(g *globals) *cobra.Command {
	cmd := newDeviceCommand(g, func(r roomRoster, d roster.Device) (string, error) {
		if d.Fingerprint == r.Self() {
			return "", usagef("that is this device: remove it from another member, or delete the room here with `esbt-edit rooms remove`")
		}
		if d.State == roster.Unknown {
			return "", fmt.Errorf("no device %s in this room (esbt-edit members lists them)", d.Fingerprint)
		}
		if d.State == roster.Removed {
			return "%s was removed already.", nil
		}
		if err := r.refuseRemoved(); err != nil {
			return "", err
		}
		r.Remove(d.Fingerprint)
		return "Removed %s. Other members learn of it when they next meet this device.\n" +
			"All earlier invites are void. If the room uses a shared secret, change it.", nil
	})
	cmd.Use, cmd.Aliases, cmd.Short = "remove DEVICE", []string{"rm"}, "Shut a device out of a room, for every member"
	cmd.Long = "Shut a device out of a room, and void every invite made so far. The device keeps the text that it has.\n" +
		"DEVICE is a name, a fingerprint or the start of one."
	return cmd
}

// refuseRemoved keeps a device that knows of its removal from answering it with one of its own.
func (r roomRoster) refuseRemoved() error {
	if by := r.TurnedAwayBy(); by != "" {
		return fmt.Errorf("this device was removed from the room, says %s, and only a member can do that", describeDevice(r.Device(by)))
	}
	return nil
}

// agree says yes to a device that is neither removed nor a viewer, and returns what there is to add about that.
func (r roomRoster) agree(d roster.Device, view bool) (caveat string) {
	r.Agree(roster.Admission{Fingerprint: d.Fingerprint, How: roster.ByYes, View: view}, nil)
	if r.HasText() {
		return ""
	}
	return "\nThe room is empty. If it gets text or members before that device joins, you are asked again."
}

func newMembersAllowCommand(g *globals) *cobra.Command {
	var view bool
	cmd := newDeviceCommand(g, func(r roomRoster, d roster.Device) (string, error) {
		if has, _ := g.hasText(cmp.Or(r.LocalName(), r.room)); has {
			r.NoteText()
		}
		d = r.Device(d.Fingerprint) // a yes that still waits is given anew
		switch {
		case view:
			return allowViewer(r, d)
		case d.State == roster.Member:
			return "%s is a member already. If it next comes with another room of this name, the two are joined." + r.agree(d, false), nil
		case d.State == roster.Removed || d.State == roster.Viewer:
			r.Allow(d.Fingerprint)
			return "%s is now a member.", nil
		}
		return "%s is now a member." + r.agree(d, false), nil
	})
	cmd.Flags().BoolVar(&view, "view", false, "let it watch, but not edit; this also demotes a member")
	cmd.Use, cmd.Short = "allow DEVICE", "Say yes to a device, also one that was refused or removed"
	cmd.Long = "Make a device a member. This is how to say yes for `esbt-edit serve`, which logs who asks and what they bring.\n" +
		"It also promotes a viewer.\n" +
		"DEVICE is a whole fingerprint, or the name of a device on the list."
	return cmd
}

func allowViewer(r roomRoster, d roster.Device) (message string, err error) {
	switch {
	case d.Fingerprint == r.Self():
		return "", usagef("that is this device: use --read-only to watch, or ask another member")
	case d.State == roster.Viewer:
		return "%s is a viewer already.", nil
	case d.State == roster.Unknown || d.State == roster.Refused:
		return "%s is now a viewer." + r.agree(d, true), nil
	}
	if err := r.refuseRemoved(); err != nil {
		return "", err
	}
	message = "%s is now a viewer."
	if d.State == roster.Member {
		message += " Other members learn of it when they next meet this device.\nAll earlier invites are void."
		if slices.ContainsFunc(r.Devices(), func(d roster.Device) bool { return d.How == roster.BySecret }) {
			message += " Change the room's shared secret: with it, a new key gets in as a member."
		}
	}
	r.AllowViewer(d.Fingerprint)
	return message, nil
}

// newDeviceCommand runs change on one device, and prints its message, whose %s is that device.
func newDeviceCommand(g *globals, change func(roomRoster, roster.Device) (message string, err error)) *cobra.Command {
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

func describeDevice(d roster.Device) string {
	if d.Name == "" {
		return d.Fingerprint
	}
	return fmt.Sprintf("%s (%s)", safetext.Line(d.Name), d.Fingerprint)
}

// find lets a whole fingerprint win, since a peer may pick any name.
func (r roomRoster) find(given string) (roster.Device, error) {
	if fingerprint, ok := wire.ParseFingerprint(given); ok {
		listed := r.Devices()
		if i := slices.IndexFunc(listed, func(d roster.Device) bool { return d.Fingerprint == fingerprint }); i >= 0 {
			return listed[i], nil
		}
		return r.Device(fingerprint), nil
	}
	const shortestPrefix = 4
	var found roster.Device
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
