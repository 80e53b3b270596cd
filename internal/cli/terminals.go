package cli

import (
	"cmp"
	"context"

	"github.com/esbt-edit/esbt-edit/internal/room/terminals"
	"github.com/esbt-edit/esbt-edit/internal/terminal/program"
	"github.com/esbt-edit/esbt-edit/ui"
)

func init() { equipment = append(equipment, handTerminals) }

func handTerminals(_ context.Context, seat *ui.Seat, who sitter) (release func()) {
	var shell *terminals.Shell
	if !who.guest && seat.Machine.Shell != nil {
		shell = &terminals.Shell{Start: program.Starter(seat.Machine.Environ), Dir: who.top}
	}
	if who.room == nil {
		hub := terminals.New(terminals.Options{DataDir: who.dataDir})
		seat.Terminals = hub.Join("", false, shell)
		return hub.Close
	}
	mine := who.me.JoinTerminals(shell)
	seat.Terminals, seat.HoldsRoom = mine, who.me == who.room.Own()
	return mine.Leave
}

// top is dir, wherever a shared folder has been moved since.
func (who sitter) top() string {
	if who.room == nil {
		return who.dir
	}
	return cmp.Or(who.room.Root(), who.dir)
}
