package cli

import (
	"context"
	"slices"

	"github.com/esbt-edit/esbt-edit/internal/room"
	"github.com/esbt-edit/esbt-edit/ui"
)

// sitter is who sits at a screen, and where.
type sitter struct {
	room    *room.Folder      // nil when editing alone
	me      *room.Participant // likewise
	dataDir string
	dir     string // the top of the folder on this machine, or else the working folder
	// guest is someone who is not this machine's user. A guest is handed nothing of the machine.
	guest bool
}

// equipment hands a seat one thing each, such as its terminals, and returns how to
// take it back, or nil. Each file adds to it in its init.
var equipment []func(context.Context, *ui.Seat, sitter) (release func())

func (who sitter) equip(ctx context.Context, seat *ui.Seat) (release func()) {
	var releases []func()
	for _, hand := range equipment {
		if release := hand(ctx, seat, who); release != nil {
			releases = append(releases, release)
		}
	}
	return func() {
		for _, release := range slices.Backward(releases) {
			release()
		}
	}
}
