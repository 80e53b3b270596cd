package cli

import (
	"cmp"

	"github.com/esbt-edit/esbt-edit/internal/room"
	"github.com/esbt-edit/esbt-edit/internal/room/terminals"
	"github.com/esbt-edit/esbt-edit/internal/terminal/program"
	"github.com/esbt-edit/esbt-edit/ui"
)

// sitter is who sits at a screen, and where.
type sitter struct {
	room    *room.Room        // nil when editing alone
	me      *room.Participant // likewise
	dataDir string
	dir     string // the top of the folder on this machine, or else the working folder
	// guest is someone who is not this machine's user. A guest is handed nothing of the machine.
	guest bool
}

// equip hands a seat all that its sitter may use besides the files, and returns how to take that back.
func (who sitter) equip(seat *ui.Seat) (release func()) {
	who.handGit(seat)
	leaveRoom, leaveCode, leaveTerminals := who.handRoom(seat), who.handCode(seat), who.handTerminals(seat)
	return func() {
		leaveTerminals()
		leaveCode()
		leaveRoom()
	}
}

func (who sitter) handRoom(seat *ui.Seat) (release func()) {
	if who.room == nil {
		return func() {}
	}
	if !who.guest {
		seat.Guests, seat.Door = who.room.Guests(), who.room
	}
	gazer := who.me.JoinAttention()
	remarks, leaveRemarks := who.me.Remarks(who.guest)
	seat.Attention, seat.Remarks = gazer, remarks
	return func() {
		leaveRemarks()
		gazer.Leave()
	}
}

func (who sitter) handTerminals(seat *ui.Seat) (release func()) {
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
