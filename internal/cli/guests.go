package cli

import (
	"context"
	"crypto/ed25519"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/time/rate"

	"github.com/esbt-edit/esbt-edit/internal/attach/guest"
	"github.com/esbt-edit/esbt-edit/internal/cli/config"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/member"
	"github.com/esbt-edit/esbt-edit/internal/network/roster"
	"github.com/esbt-edit/esbt-edit/internal/room"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/safetext"
	"github.com/esbt-edit/esbt-edit/ui"
)

// guestFramesPerSecond is for all guests together, as they draw what others do. They take turns, so that a class leaves the host a core.
const guestFramesPerSecond = 300

func (h host) guests(shared *room.Room, ledger roster.Ledger, changed func()) room.GuestHost {
	network, frames := h.options.Network, rate.NewLimiter(guestFramesPerSecond, 1)
	turn := func(ctx context.Context) { _ = frames.Wait(ctx) } // only the screen's end cuts that short
	return guest.New(guest.Options{
		Room: network.Room, Name: network.Name, Listen: network.Listen, ReadOnly: h.options.ReadOnly, Ledger: ledger, Log: network.Log,
		DeviceKey: func() (ed25519.PrivateKey, error) { return store.DeviceKey(h.options.DataDir) },
		Changed:   changed, Present: shared.Names,
		Screen: func(ctx context.Context, visit guest.Visit) error { return h.runGuest(ctx, shared, visit, turn) },
	})
}

// runGuest names all that a guest's seat has. Whatever else a seat may be handed, now or later, it does not get.
func (h host) runGuest(ctx context.Context, shared *room.Room, visit guest.Visit, turn func(context.Context)) error {
	role := room.Writer
	if visit.View {
		role = room.Watcher
	}
	me, folder := shared.JoinGuest(ctx, visit.ID, visit.Name, role)
	defer me.Leave()
	offered := ui.Seat{Config: config.Default()}
	defer sitter{room: shared, me: me, dataDir: h.options.DataDir, dir: shared.Root(), guest: true}.equip(&offered)()
	seat := ui.Seat{
		Machine: session.Machine{Environ: visit.Terminal.Environ}, Mark: visit.Mark, Turn: turn,
		Terminals: offered.Terminals, Attention: offered.Attention, Remarks: offered.Remarks, Git: offered.Git, Code: offered.Code,
	}
	files, marks := &openFiles{}, slices.DeleteFunc(slices.Clone(visit.Open), func(mark session.Bookmark) bool { return !mark.Shared })
	if shared.IsOneText() {
		var err error
		files.room, err = folder.Open(store.TextPath)
		if err != nil {
			return err
		}
	} else {
		files.tree, seat.Tree = folder, folder
	}
	if len(marks) == 0 {
		marks = []session.Bookmark{{Path: whereOthersAre(folder), Shared: true}}
	}
	seat.Documents, seat.Notice = files.resume(marks)
	return ui.RunOn(ctx, seat, visit.Terminal)
}

// whereOthersAre is the file of this machine's user, or else of anyone, or "".
func whereOthersAre(folder session.Folder) (path string) {
	for _, peer := range folder.Status().Peers {
		if peer.Path != "" && (path == "" || peer.ID == room.OwnID) {
			path = peer.Path
		}
	}
	return path
}

func printGuestLine(cmd *cobra.Command, g *globals, f inviteFlags) error {
	terms := session.GuestTerms{View: f.view, Uses: f.uses, Life: f.life, NoRelay: f.noRelay}
	if len(f.addrs) > 1 {
		return usagef("an ssh command names one address: give --address once")
	} else if len(f.addrs) == 1 {
		terms.Address = f.addrs[0]
	}
	stored, err := g.openStore()
	if err != nil {
		return err
	}
	var line session.GuestLine
	err = room.Tell(cmd.Context(), stored, room.Order{Guest: &terms}, func(o room.Outcome) bool {
		line = o.GuestLine
		return line.Command != ""
	})
	err = errors.Join(err, stored.Close())
	if err != nil {
		return err
	}
	if line.Command == "" {
		return fmt.Errorf("a guest's editor runs on this machine, so open the room first: esbt-edit --room %s, or esbt-edit serve", safetext.ShellWord(stored.Name()))
	}
	for _, advice := range line.Advice {
		fmt.Fprintln(cmd.ErrOrStderr(), safetext.Line(advice))
	}
	_, err = fmt.Fprintln(cmd.OutOrStdout(), line.Command)
	return err
}

// guestInvites lists the ssh lines that have not ended, or whose guests may still be here.
func guestInvites(r roomRoster) (invites []member.Invite, err error) {
	book, err := guest.ReadBook(r.ledger)
	for _, i := range book {
		listed, inUse := member.Invite{ID: i.ID, By: r.Self(), Expires: i.Expires, View: i.View, Uses: i.Uses}, false
		for _, p := range i.Places {
			listed.UsedBy, inUse = append(listed.UsedBy, p.Name), inUse || p.Dropped.IsZero()
		}
		if inUse || i.Ended(guest.Epoch(r.Roster), time.Now()) == nil {
			invites = append(invites, listed)
		}
	}
	return invites, err
}

// revoke ends an invite of either kind. An ssh line ends in the store first, for a room that is closed or just opening.
func (g *globals) revoke(cmd *cobra.Command, stored *store.Store, id string) error {
	book, err := guest.ReadBook(stored)
	if err != nil {
		return err
	}
	if book.Find(id) == nil {
		return g.changeRoster(func(r roomRoster) error { return revokeInvite(cmd.OutOrStdout(), r, id) })
	}
	book.Find(id).Revoked = true
	if err := book.Write(stored); err != nil {
		return err
	}
	if err := room.Tell(cmd.Context(), stored, room.Order{RevokeGuests: id}, func(room.Outcome) bool { return false }); err != nil {
		return err
	}
	_, err = fmt.Fprintf(cmd.OutOrStdout(), "Revoked %s. Any guest who came by it has been sent out.\n", id)
	return err
}
