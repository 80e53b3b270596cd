package cli

import (
	"context"
	"errors"

	"github.com/esbt-edit/esbt-edit/internal/disk/vcs"
	"github.com/esbt-edit/esbt-edit/internal/room"
	"github.com/esbt-edit/esbt-edit/internal/room/committed"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/ui"
)

func (who sitter) handGit(seat *ui.Seat) {
	switch {
	case who.guest:
		seat.Git = guestsGit{who.me}
	case who.room == nil:
		seat.Git = ownGit{sitter: who, Files: &committed.Files{}}
	default:
		who.me.OfferCredit(seat.Config.CoAuthor)
		seat.Missed = who.room.WhileAway()
		seat.Git = ownGit{sitter: who, Files: &committed.Files{}}
	}
}

// ownGit is that of this machine's user, in a room or alone.
type ownGit struct {
	sitter
	*committed.Files
}

var errNoRoom = errors.New("that needs a room: esbt-edit --room NAME DIR")

func (g ownGit) Person(peer *session.Peer) session.Checkout {
	if g.room == nil || peer != nil && peer.Guest != "" { // a guest has no clone
		return session.Checkout{}
	}
	return g.me.CheckoutOf(peer)
}

func (g ownGit) Ahead() session.Checkout {
	if g.room == nil {
		return session.Checkout{}
	}
	return g.room.Ahead()
}

func (g ownGit) CatchUp(ctx context.Context) (string, error) {
	if g.room == nil {
		return "", errNoRoom
	}
	return g.room.CatchUp(ctx)
}

func (g ownGit) SuggestCredit() string {
	if name, address := (&vcs.Repo{Root: g.dir}).Identity(); name != "" && address != "" {
		return name + " <" + address + ">"
	}
	return ""
}

func (g ownGit) SetCredit(credit string) error {
	if g.room == nil {
		return errNoRoom
	}
	return g.me.SetCredit(credit, true)
}

// guestsGit has what the room is told, and nothing of the repository: a commit holds text that the room never had.
type guestsGit struct{ me *room.Participant }

// Person names no branch or commit.
func (g guestsGit) Person(peer *session.Peer) session.Checkout {
	at := g.me.CheckoutOf(peer)
	return session.Checkout{Name: at.Name, Credit: at.Credit}
}

func (guestsGit) Ahead() session.Checkout                        { return session.Checkout{} }
func (guestsGit) SuggestCredit() string                          { return "" }
func (g guestsGit) SetCredit(credit string) error                { return g.me.SetCredit(credit, false) }
func (guestsGit) Committed(_, _ string) (string, bool)           { return "", false }
func (guestsGit) Moved(ctx context.Context)                      { <-ctx.Done() }
func (guestsGit) Differing(string) map[string]session.ChangeKind { return nil }

func (guestsGit) CatchUp(context.Context) (string, error) {
	return "", errors.New("the repository is your host's, so only they can catch up")
}
