package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"slices"
	"time"

	"golang.org/x/term"

	"github.com/esbt-edit/esbt-edit/internal/attach/remote"
	"github.com/esbt-edit/esbt-edit/internal/cli/config"
	"github.com/esbt-edit/esbt-edit/internal/room"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/terminal"
	"github.com/esbt-edit/esbt-edit/p2p"
	"github.com/esbt-edit/esbt-edit/ui"
)

var (
	errFoundFolder = errors.New("the room is a folder: open it again")
	errRoomFailed  = errors.New("the room cannot go on")
)

// stay is one terminal's time in a room: through the process that has it open, and then perhaps as that process.
type stay struct {
	*editCommand
	settings config.Config
	options  room.Options
	isFolder bool
	start    remote.Start
	// releaseKeys ends the wait between two screens, in which what is typed is kept for the second.
	releaseKeys func()
}

func (e *editCommand) editTogether(ctx context.Context, targets []target, settings config.Config) (err error) {
	log, closeLog, err := e.openLog(nil)
	if err != nil {
		return err
	}
	defer closeLog()
	s := &stay{editCommand: e, settings: settings, releaseKeys: func() {}}
	s.options, err = e.roomOptions(e.globals, settings, targets[0].path, log)
	if err != nil {
		return err
	}
	s.options.ReadOnly = e.readOnly
	if e.token.Folder && targets[0].path == "" {
		targets[0].path, err = e.folderForInvite(ctx)
		if err != nil {
			return err
		}
	}
	s.isFolder, err = e.folderOptions(e.globals, &s.options, targets)
	if err != nil {
		return err
	}
	for _, t := range targets {
		if !s.isFolder || t.path != "" && t.path != s.options.Dir {
			s.start.Open = append(s.start.Open, session.Bookmark{Path: t.path, Shared: !s.isFolder, Line: t.line, Column: t.column})
		}
	}
	for {
		err := s.enter(ctx)
		s.releaseKeys()
		if !errors.Is(err, remote.ErrRoomClosed) || ctx.Err() != nil {
			return s.rescue(ctx, err)
		}
		s.releaseKeys = terminal.HoldKeys()
		s.takeOver()
	}
}

// enter shows the room once: through another process if one has it open, and else in this one.
func (s *stay) enter(ctx context.Context) error {
	var visited error
	visit := func(link *net.UnixConn) (taken bool) {
		visited = s.attend(ctx, link)
		if errors.Is(visited, remote.ErrDeclined) {
			visited = nil
			return false
		}
		return true
	}
	err := inRoom(ctx, s.hosting(s.options), s.isFolder, visit, s.show)
	return errors.Join(err, visited)
}

// show runs this process's own screen.
func (s *stay) show(ctx context.Context, shared *room.Room) error {
	files, me := s.newFiles(), shared.Own()
	seat, err := files.seatIn(shared, me, s.start)
	if err != nil {
		return errors.Join(err, files.lone.Close())
	}
	// The screen has any unsaved text now, and rescues it itself.
	s.start.Open = slices.DeleteFunc(s.start.Open, func(mark session.Bookmark) bool { return mark.Unsaved })
	seat.Config, seat.Machine = s.settings, thisMachine()
	defer sitter{room: shared, me: me, dataDir: s.options.DataDir, dir: cmp.Or(shared.Root(), absolute("."))}.equip(&seat)()
	needed := func() string {
		if shared.HasGuests() {
			return "your guests' editors run in this one, and would freeze"
		}
		if shared.Terminals() == 0 {
			return ""
		}
		return "your other terminal is in the room through this one, and would freeze. If you quit, it goes on alone"
	}
	s.releaseKeys()
	return files.closeAfter(ctx, ui.Run(ctx, seat, ui.Own{Frame: me.Frame(), Needed: needed}))
}

// rescue writes out any unsaved text that was handed over by a process that has gone, and that no screen has taken since.
func (s *stay) rescue(ctx context.Context, cause error) error {
	unsaved := slices.DeleteFunc(s.start.Open, func(mark session.Bookmark) bool { return !mark.Unsaved })
	if len(unsaved) == 0 || cause == nil {
		return cause
	}
	files := s.newFiles()
	files.resume(unsaved)
	return files.closeAfter(ctx, cause)
}

// inRoom opens a room, calls use until its context ends, and closes the room, unless a process that has it open
// takes the visit. A blank room that turns out to be a folder is opened again as that.
func inRoom(ctx context.Context, options room.Options, isFolder bool, visit room.Visit, use func(context.Context, *room.Room) error) (err error) {
	if options.Network.GateSite == nil { // the peer who brings the folder may have come through it
		options.Network.GateSite = &p2p.GateSite{}
		defer func() { err = errors.Join(err, options.Network.GateSite.Close()) }()
	}
	open := room.Open
	if isFolder {
		open = room.OpenFolder
	}
	shared, err := room.OpenOrVisit(ctx, open, options, visit)
	if shared == nil {
		return err
	}
	untilClosed, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	go func() {
		select {
		case <-untilClosed.Done():
		case <-shared.FoundFolder():
			stop(errFoundFolder)
		case <-shared.Failed():
			stop(errRoomFailed)
		}
	}()
	err = use(untilClosed, shared)
	err = errors.Join(err, closeAloud(shared))
	if err == nil && errors.Is(context.Cause(untilClosed), errFoundFolder) {
		return inRoom(ctx, options, true, visit, use)
	}
	return err
}

// closeAloud says what a slow close is waiting for, so that nobody kills it.
func closeAloud(shared io.Closer) error {
	defer time.AfterFunc(time.Second, func() {
		if term.IsTerminal(int(os.Stderr.Fd())) {
			fmt.Fprintln(os.Stderr, "Saving and sending the last changes…")
		}
	}).Stop()
	return shared.Close()
}
