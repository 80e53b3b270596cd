package cli

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/network/spoken"
	"github.com/esbt-edit/esbt-edit/internal/room"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

func printCode(cmd *cobra.Command, g *globals, f inviteFlags) error {
	if cmd.Flags().Changed("expires") && f.life > spoken.Life {
		return usagef("a code lasts ten minutes at most: shorten --expires, or leave out --code")
	}
	return g.printOffer(cmd, f, session.Terms{Code: true})
}

func printInternetInvite(cmd *cobra.Command, g *globals, f inviteFlags) error {
	defer time.AfterFunc(time.Second, func() { fmt.Fprintln(cmd.ErrOrStderr(), "Asking your router for a port…") }).Stop()
	return g.printOffer(cmd, f, session.Terms{Internet: true, Uses: f.uses})
}

// printOffer has the process that has the room open make the invite, since that one answers for it.
func (g *globals) printOffer(cmd *cobra.Command, f inviteFlags, terms session.Terms) error {
	terms.View, terms.NoRelay, terms.Life = f.view, f.noRelay, f.life
	var made session.Invitation
	err := g.withStore(func(stored *store.Store) error {
		return room.Tell(cmd.Context(), stored, room.Order{Invite: &terms}, func(o room.Outcome) bool { made = o.Invitation; return true })
	})
	switch {
	case err != nil:
		return err
	case made.Command == "":
		return fmt.Errorf("room %q is not open on this machine, and that invite works only while it is: start the editor or `serve` first", g.room)
	case terms.Code:
		made.Advice += " It takes one guess, and the room's screen or log tells you of a wrong one."
	}
	return printInvitation(cmd, f, made, terms.Code)
}
