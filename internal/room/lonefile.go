package room

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/text/rope"
)

// loneFile is the file of a room of one text. The keeper's key is its canonical path.
type loneFile struct {
	*loneBranch
	keeper   *keeper
	spelling *loneSpelling
	held     *claim // nil while another process keeps the file
}

func (l *loneFile) name() string { return l.keeper.path }

// reach ends the streaming of the file once an outside editor has it open, since its saves are told by their bytes.
func (l *loneFile) reach() (func(), error) {
	k := l.keeper
	if server := k.wantedBy.Load(); server != nil && k.editors == nil {
		if err := k.holdBytes(); err != nil {
			return nil, err
		}
		k.editors, k.fileID = server, fileID(store.TextID)
		k.noteIdentity()
	}
	return func() {}, nil
}

func (l *loneFile) watch(ctx context.Context) <-chan struct{} {
	if l.keeper.document.room.options.Disk == nil {
		return textfile.Watch(ctx, l.keeper.path)
	}
	return textfile.Poll(ctx, l.keeper.path)
}

func (l *loneFile) claim() doc.Claimed {
	k, room := l.keeper, l.keeper.document.room
	held, err := tryClaim(k.key)
	if err != nil {
		return doc.Claimed{Err: err}
	}
	result := doc.Claimed{Standby: held == nil}
	if k.read() == nil && !k.missing {
		result.Text = &k.file.Text
	}
	if held == nil {
		l.tellEncoding()
		return result
	}
	latest, err := room.store.LatestLog(baseLog)
	result.KeptSince = strings.TrimPrefix(latest, baseLog)
	// The last keeper may have stored edits that its base rests on.
	if err := errors.Join(err, k.record.load(&result, nil), k.document.readOtherProcesses(), k.holdLinked()); err != nil {
		held.release()
		return doc.Claimed{Err: err}
	}
	if err := l.checkEncoding(result.Base); err != nil {
		held.release()
		return doc.Claimed{Err: err}
	}
	l.held = held
	l.tellEncoding()
	room.journal.add(entry{work: k.record.dropUnshared})
	return result
}

// checkEncoding refuses an encoding that would turn bytes which nobody has changed into an edit.
func (l *loneFile) checkEncoding(base *doc.Snapshot) error {
	k := l.keeper
	if err := l.spelling.load(); err != nil { // another process may have kept the file until now
		return err
	}
	was, rereads := k.file.Rereads(base.Text, l.spelling.recordedSpelling().Format)
	if !rereads {
		return nil
	}
	return fmt.Errorf("the room has read %s as %s, and this encoding would change its letters for everyone: "+
		"start with --encoding %[2]s, and mend any byte that is not valid. If %[2]s was wrong, give the file another name, and you are asked which text to keep", k.path, was)
}

// release lets another process keep the file, once the store has all that it will need.
func (l *loneFile) release() {
	if l.held != nil {
		_ = l.keeper.document.room.journal.write() // Close reports a failure
		l.held.release()
	}
}

func (l *loneFile) read() (*textfile.File, error) {
	k := l.keeper
	if k.speller.recordedSpelling().Valid {
		return textfile.Read(k.path, k.encoding)
	}
	return textfile.ReadAsReleased(k.path, k.encoding)
}

func (l *loneFile) write(raw []byte, unchanged func() bool) error {
	return l.writePieces(rope.Share(raw), unchanged)
}

func (l *loneFile) writePieces(raw rope.Text, unchanged func() bool) error {
	defer l.wrote()
	write := func(*os.Root) error { return textfile.WritePieces(l.keeper.path, raw, unchanged) }
	if disk := l.keeper.document.room.options.Disk; disk != nil {
		return disk.Change(filepath.Dir(l.keeper.path), write)
	}
	return write(nil) // a file may be writable in a folder that cannot be opened
}

func (l *loneFile) backUp(raw []byte) (string, error) { return textfile.Backup(l.keeper.path, raw) }

func (l *loneFile) saw(seen *doc.Looked) {
	l.loneBranch.saw(seen)
	l.tellEncoding()
}

func (l *loneFile) tellEncoding() {
	l.keeper.document.room.notices.post(encodingName, l.keeper.file.Label())
}
