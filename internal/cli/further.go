package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/adrg/xdg"

	"github.com/esbt-edit/esbt-edit/internal/attach/remote"
	"github.com/esbt-edit/esbt-edit/internal/cli/config"
	"github.com/esbt-edit/esbt-edit/internal/disk/paths"
	"github.com/esbt-edit/esbt-edit/internal/room"
	"github.com/esbt-edit/esbt-edit/internal/room/solo"
	"github.com/esbt-edit/esbt-edit/internal/terminal"
	"github.com/esbt-edit/esbt-edit/internal/text/safetext"
	"github.com/esbt-edit/esbt-edit/ui"
)

// absolute leaves "" as it is. Unlike filepath.Abs it does not clean, which would change where link/.. leads.
func absolute(path string) string {
	here, err := os.Getwd()
	if path == "" || err != nil || filepath.IsAbs(path) {
		return path
	}
	if !slices.Contains(strings.Split(filepath.ToSlash(path), "/"), "..") {
		return filepath.Join(here, path)
	}
	return here + string(filepath.Separator) + path
}

// roomFlags is those that were given of the flags that act on a whole process, with their values.
func (p *peerFlags) roomFlags(options room.Options) map[string]string {
	on := func(given bool) string { return map[bool]string{true: "on"}[given] }
	flags := map[string]string{
		"--listen": strings.Join(p.listen, " "), "--peer": strings.Join(p.peers, " "), "--relay": p.relay, "--join": p.join,
		"--no-discovery": on(p.noDiscovery), "--open": on(p.open), "--share-all": on(p.shareAll),
		"--encoding": options.Encoding, "--log-file": absolute(p.logFile), "your secret": options.Network.Secret,
	}
	maps.DeleteFunc(flags, func(_, value string) bool { return value == "" })
	return flags
}

// attend makes this process a further terminal of the one at the other end of the link.
func (s *stay) attend(ctx context.Context, link *net.UnixConn) (err error) {
	start := &s.start
	start.Terminal, err = ui.DescribeTerminal()
	if err != nil {
		return errors.Join(err, link.Close())
	}
	start.Name, start.ReadOnly, start.RoomFlags = s.options.Network.Name, s.readOnly, s.roomFlags(s.options)
	start.Kept, start.Encoding = absolute(cmp.Or(s.options.Dir, s.options.File)), s.options.Encoding
	start.WorkDir, start.Home, start.Config = absolute("."), s.newFiles().home, absolute(s.configPath)
	if usual := filepath.Join(xdg.ConfigHome, "esbt-edit", "config.toml"); start.Config == "" {
		if _, err := os.Stat(usual); err == nil {
			start.Config = usual
		}
	}
	for i, mark := range start.Open {
		if !mark.Shared {
			start.Open[i].Path = absolute(mark.Path)
		}
	}
	return remote.Attend(ctx, link, start, thisMachine(), func(ctx context.Context, to terminal.Borrower) (terminal.Loan, error) {
		s.releaseKeys()
		return ui.LendTerminal(ctx, to)
	})
}

// takeOver prepares to keep what the process that has gone kept, since this screen has shown it as kept.
func (s *stay) takeOver() {
	s.isFolder = s.isFolder || s.isFolderRoom()
	if s.isFolder {
		s.options.Dir = cmp.Or(s.options.Dir, s.start.Kept)
	} else {
		s.options.File, s.options.Encoding = cmp.Or(s.options.File, s.start.Kept), s.start.Encoding
	}
}

// host is a process with a room open, as it runs the screens of further terminals.
type host struct {
	options room.Options
	flags   map[string]string
}

// hosting returns options that let further terminals and guests in.
func (p *peerFlags) hosting(options room.Options) room.Options {
	h := host{options, p.roomFlags(options)}
	options.Screen, options.Guests = h.run, h.guests
	return options
}

func (h host) run(ctx context.Context, shared *room.Room, t *remote.Terminal) (err error) {
	kept := cmp.Or(shared.Root(), absolute(h.options.File))
	notice, err := h.check(shared, kept, t.Start)
	if err != nil {
		return err
	}
	settings := config.Default()
	if t.Config != "" {
		settings, err = config.Load(t.Config)
		if err != nil {
			return err
		}
	}
	role := room.Writer
	if t.ReadOnly {
		role = room.Watcher
	}
	me, err := shared.Join(t.Name, role)
	if err != nil {
		return err
	}
	defer me.Leave()
	files := &openFiles{lone: &solo.Files{Encoding: t.Encoding, DataDir: h.options.DataDir, ReadOnly: t.ReadOnly}, workDir: t.WorkDir, home: t.Home}
	seat, err := files.seatIn(shared, me, t.Start)
	if err != nil {
		return errors.Join(err, files.lone.Close())
	}
	seat.Config, seat.Machine, seat.Mark, seat.Notice = settings, t.Machine(), t.Mark, cmp.Or(seat.Notice, notice)
	defer sitter{room: shared, me: me, dataDir: h.options.DataDir, dir: cmp.Or(shared.Root(), t.WorkDir)}.equip(&seat)()
	t.Keeps(kept, h.options.Encoding)
	err = ui.RunOn(ctx, seat, t.Stream(me.Store))
	if ctx.Err() == nil || errors.Is(context.Cause(ctx), remote.ErrLeft) {
		return files.closeAfter(ctx, err)
	}
	if t.HandOver() != nil {
		_, _ = files.lone.Rescue() // nobody is left to tell, and opening the file points at the copy
	}
	return errors.Join(remote.ErrRoomClosed, files.lone.Close())
}

// check says why a terminal cannot take part through this process, or what it should know if it does.
// One text may be open in several processes, so there a terminal that asks for anything else gets its own.
func (h host) check(shared *room.Room, kept string, start remote.Start) (notice string, err error) {
	var unmet []string
	for _, name := range slices.Sorted(maps.Keys(start.RoomFlags)) {
		if h.flags[name] != start.RoomFlags[name] {
			unmet = append(unmet, name)
		}
	}
	keepsOther, wantsToEdit := start.Kept != "" && !paths.Same(start.Kept, kept), h.options.ReadOnly && !start.ReadOnly
	open := fmt.Sprintf("room %q is open in another esbt-edit on this machine", h.options.Name)
	switch {
	case shared.IsOneText() && (keepsOther || wantsToEdit || len(unmet) > 0):
		return "", remote.ErrDeclined
	case keepsOther:
		return "", fmt.Errorf("%s, which keeps %s: take part there with `esbt-edit --room %s`, or quit that one to use %s",
			open, cmp.Or(kept, "no folder"), safetext.ShellWord(h.options.Name), start.Kept)
	case wantsToEdit:
		return "", fmt.Errorf("%s, which only watches: quit that one, or add --read-only", open)
	case len(unmet) > 0 && !start.Resumed:
		return "Another esbt-edit has the room open, so this has no effect until that one quits: " + strings.Join(unmet, ", "), nil
	}
	return "", nil
}
